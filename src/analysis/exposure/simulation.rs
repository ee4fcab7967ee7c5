//! The stored paths, and what is read from them.

use crate::error::{Result, check, fail};
use crate::numerics::simd::{LANES, Row, larger};
use crate::runtime::memory;
use crate::simulation::Account;

/// What a [`Simulation`] holds for each path at each time, after that time's choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PathQuantity {
    /// An asset's spot.
    Spot,
    /// A contract's value, in that time's money, of all that is paid later, unpaid bills included.
    Value,
    /// All of a contract's payments so far, discounted to today.
    Cash,
    /// All the volume that a contract has delivered from today on.
    Volume,
}

/// The quantities that each contract has.
const OF_CONTRACT: usize = 3;

/// Equally likely paths of a market and of some contracts in it, under the pricing measure. All numbers are finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    layout: Layout,
    rows: Vec<Row>,
}

/// Each block of paths has a run of rows, one for each time, for each asset and then for each contract's quantities.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    pub paths: usize,
    pub times: usize,
    pub assets: usize,
    pub contracts: usize,
}

impl Layout {
    fn block_rows(self) -> usize {
        self.times * (self.assets + OF_CONTRACT * self.contracts)
    }

    pub fn bytes(self) -> u64 {
        let runs = (self.assets + OF_CONTRACT * self.contracts) as u64;
        let rows = (self.paths.div_ceil(LANES) as u64).saturating_mul(self.times as u64).saturating_mul(runs);
        rows.saturating_mul(size_of::<Row>() as u64)
    }

    /// The place of a row in its block.
    pub fn place(self, quantity: PathQuantity, item: usize, time: usize) -> usize {
        let of_contract = |part: usize| self.assets + OF_CONTRACT * item + part;
        let run = match quantity {
            PathQuantity::Spot => item,
            PathQuantity::Value => of_contract(0),
            PathQuantity::Cash => of_contract(1),
            PathQuantity::Volume => of_contract(2),
        };
        run * self.times + time
    }

    pub fn write_account(self, block: &mut [Row], contract: usize, time: usize, account: &Account) {
        block[self.place(PathQuantity::Value, contract, time)] = account.value;
        block[self.place(PathQuantity::Cash, contract, time)] = account.cash;
        block[self.place(PathQuantity::Volume, contract, time)] = account.volume;
    }
}

impl Simulation {
    pub(super) fn zeros(layout: Layout) -> Result<Self> {
        Ok(Self { layout, rows: memory::zeros(layout.paths.div_ceil(LANES) * layout.block_rows())? })
    }

    pub(super) fn blocks_mut(&mut self) -> Vec<&mut [Row]> {
        self.rows.chunks_mut(self.layout.block_rows()).collect()
    }

    pub(super) fn is_finite(&self) -> bool {
        self.rows.iter().all(|row| row.iter().all(|number| number.is_finite()))
    }

    /// The number of paths.
    pub fn paths(&self) -> usize {
        self.layout.paths
    }

    /// A quantity on each path. `item` is an asset for the spot, and otherwise a contract. `time` is an index into the
    /// simulation's times.
    pub fn read(&self, quantity: PathQuantity, item: usize, time: usize) -> Result<impl Iterator<Item = f64> + '_> {
        let Layout { assets, contracts, .. } = self.layout;
        let (kind, count) = if quantity == PathQuantity::Spot { ("assets", assets) } else { ("contracts", contracts) };
        if item >= count {
            fail!(InvalidArgument, "item is {item}; it must be below the count of {kind}, {count}");
        }
        let place = self.layout.place(quantity, item, self.checked(time)?);
        Ok(self.on_each_path(move |block| block[place]))
    }

    /// The mean of the exposure: the positive part of the sum of all contracts' values.
    pub fn expected_exposure(&self, time: usize) -> Result<f64> {
        let paths = self.paths() as f64;
        Ok(self.exposures(time)?.map(|exposure| exposure / paths).sum())
    }

    /// A quantile of the exposure, from 0 to 1, interpolated linearly between the sorted paths.
    pub fn potential_exposure(&self, time: usize, quantile: f64) -> Result<f64> {
        let exposures = self.exposures(time)?;
        let rank = check("quantile", quantile, 0.0..=1.0)? * (self.paths() - 1) as f64;
        memory::probe((size_of::<f64>() * self.paths()) as u64)?;
        let mut sorted: Vec<f64> = memory::zeros(self.paths())?;
        sorted.iter_mut().zip(exposures).for_each(|(slot, exposure)| *slot = exposure);
        let (_, &mut below, above) = sorted.select_nth_unstable_by(rank as usize, f64::total_cmp);
        let above = above.iter().copied().reduce(f64::min).unwrap_or(below);
        Ok(below + rank.fract() * (above - below))
    }

    fn exposures(&self, time: usize) -> Result<impl Iterator<Item = f64> + '_> {
        let layout = self.layout;
        let time = self.checked(time)?;
        let values = move |block: &[Row]| {
            let places = (0..layout.contracts).map(|contract| layout.place(PathQuantity::Value, contract, time));
            places.fold(Row::ZERO, |sum, place| sum + block[place])
        };
        Ok(self.on_each_path(values).map(|value| larger(value, 0.0)))
    }

    fn on_each_path<'a>(&'a self, row: impl Fn(&[Row]) -> Row + 'a) -> impl Iterator<Item = f64> + 'a {
        self.rows.chunks(self.layout.block_rows()).flat_map(move |block| row(block).0).take(self.paths())
    }

    fn checked(&self, time: usize) -> Result<usize> {
        if time >= self.layout.times {
            fail!(InvalidArgument, "time is {time}; it must be below the count of times, {}", self.layout.times);
        }
        Ok(time)
    }
}
