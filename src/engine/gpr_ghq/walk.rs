//! Blocks of fresh paths followed through a family's fits.

use super::continuation::Continuation;
use super::dual::Dual;
use super::family::Family;
use super::ledger::{Entry, Ledger};
use super::plan::Plan;
use super::transition::{Outcome, Scratch, Wanted};
use crate::engine::Problem;
use crate::engine::block::Block;
use crate::engine::volume::{Band, Cursor, Parts};
use crate::error::Result;
use crate::numerics::simd::{Row, lanes, larger, smaller, vectorised};
use crate::runtime::Job;

/// How paths are to be followed.
pub struct Route<'a> {
    pub family: &'a Family<'a>,
    pub plan: &'a Plan,
    /// At steps 1, 2, ….
    pub continuations: &'a [Continuation],
    /// The levels that today's choice leads to.
    pub starts: &'a [f64],
    /// See [`SOFTNESS`](super::ledger::SOFTNESS). None follows the rule itself.
    pub softness: Option<f64>,
    /// Whether the upper bound is wanted. It takes every level, and not only those near a path's own.
    pub duals: bool,
}

/// One problem's side of a walk.
pub struct Account {
    /// One for each start.
    pub ledgers: Vec<Ledger>,
    dual: Option<Dual>,
}

pub struct Walk {
    pub accounts: Vec<Account>,
    /// The sum of [`Problem::bends_at`] over the first ledger's volumes.
    pub bends: [Row; 4],
    /// [`Outcome::spread`] over the last step, and a mean of it over the last few.
    spreads: [Row; 2],
}

/// What one step of one block needs. The first two are for each problem.
struct Room {
    bands: Vec<Band>,
    outcomes: Vec<Outcome>,
    parts: Parts,
    realised: Vec<Row>,
}

impl Route<'_> {
    /// `blocks` holds the paths of each group of the family, for each walk in turn. The walks keep in step, so that a
    /// step's weights come from memory once for them all.
    pub fn walk(&self, blocks: &[Block], scratch: &mut Scratch, job: Job) -> Result<Vec<Walk>> {
        let (schedule, count) = (self.family.base().schedule, self.family.problems());
        let account = |_| Account { ledgers: Vec::new(), dual: self.duals.then(|| Dual::new(&schedule.ladder)) };
        let walk = |blocks| {
            (
                Walk { accounts: (0..count).map(account).collect(), bends: [Row::ZERO; 4], spreads: [Row::ZERO; 2] },
                blocks,
            )
        };
        let mut walks: Vec<_> = blocks.chunks(self.family.groups().count()).map(walk).collect();
        let (bands, outcomes) = (vec![Band::default(); count], vec![Outcome::default(); count]);
        let mut room = Room { bands, outcomes, parts: Parts::default(), realised: Vec::new() };
        for step in 0..=schedule.steps() {
            let rung = schedule.rung(step);
            let transitions = match rung.values {
                0 => Vec::new(),
                _ => self.family.transitions(self.plan, step, &self.continuations[step]),
            };
            for (walk, blocks) in &mut walks {
                job.advance(0.0)?;
                vectorised!(|_simd| {
                    for (band, account) in room.bands.iter_mut().zip(&walk.accounts) {
                        let [low, high] = account.levels();
                        band.cover(rung, &low, &high);
                    }
                });
                let wanted = if self.duals { Wanted::Whole } else { Wanted::Near(&room.bands) };
                for (transition, block) in transitions.iter().zip(*blocks) {
                    transition.expect(block, wanted, &mut room.outcomes, scratch);
                }
                self.enter(step, blocks, walk, &mut room);
            }
        }
        Ok(walks.into_iter().map(|(walk, _)| walk).collect())
    }

    /// Books a step, whose expectations have been taken.
    fn enter(&self, step: usize, blocks: &[Block], walk: &mut Walk, room: &mut Room) {
        let (schedule, Room { bands, outcomes, parts, realised }) = (self.family.base().schedule, room);
        let (rung, optional, [last, mean]) = (schedule.rung(step), schedule.ladder.optional, &mut walk.spreads);
        vectorised!(|simd| {
            // A step without volatility still needs a width, so the earlier ones keep a share.
            *mean = *last * 0.8 + *mean * 0.2;
            let sharpness = lanes!(|l| 1.0 / (self.softness.unwrap_or(0.0) * mean[l].sqrt() + 1e-150));
            if rung.values > 0 {
                *last = outcomes[0].spread;
            }
            let mut place = 0;
            for (group, block) in self.family.groups().zip(blocks) {
                let growth = if rung.is_live() { block.growth(simd, step) } else { Row::ZERO };
                for (problem, totals) in group.iter().zip(&block.totals) {
                    let (account, band, outcome) = (&mut walk.accounts[place], &bands[place], &outcomes[place]);
                    for (values, on_band) in [(&outcome.means, &mut parts.worths), (&outcome.realised, &mut *realised)]
                    {
                        if outcome.banded && rung.values > 0 {
                            on_band.clone_from(values)
                        } else {
                            band.gather(rung, values, on_band)
                        }
                    }
                    parts.margin = problem.margin(simd, step, block.paths.state(step), &growth, totals);
                    if let Some(dual) = &mut account.dual {
                        dual.enter(rung, &parts.margin, &growth, outcome);
                    }
                    place += 1;
                    if step == 0 {
                        for &start in self.starts {
                            account.ledgers.push(Ledger::open(simd, rung, band, start, &parts.worths, realised));
                        }
                        continue;
                    }
                    settle(problem, step, band, &growth, parts);
                    let (weight, sharpness) = (block.weight(step), self.softness.map(|_| &sharpness));
                    let entry = Entry { rung, band, parts, realised, weight, sharpness, optional };
                    for (start, ledger) in account.ledgers.iter_mut().enumerate() {
                        let unused = lanes!(|l| smaller(rung.high - ledger.levels[l], rung.width));
                        let rise = ledger.enter(simd, &entry);
                        if place == 1 && start == 0 {
                            // What is still unused at the end bends as the last right does.
                            let rise = if step == schedule.steps() { unused } else { rise } * *weight;
                            for (sum, &bend) in walk.bends.iter_mut().zip(self.plan.bends[step].as_flattened()) {
                                sum.add_scaled(simd, bend, &rise);
                            }
                        }
                    }
                }
            }
        });
    }

    /// Samples of the upper bound less the first ledger's value, from each of some increasing levels after today's
    /// choice. Unlike the gap between the bounds, they have no jump where a decision flips.
    pub fn excesses(&self, problem: &Problem, account: &Account, block: &Block, levels: &[f64]) -> Vec<Row> {
        let ladder = self.plan.fine_ladder.as_ref().unwrap_or(&problem.schedule.ladder);
        let bounds = account.dual.as_ref().expect("the route keeps duals").bounds(problem, ladder);
        let mut cursor = Cursor::new(ladder.rungs[0].carried());
        let excess = |&level: &f64| {
            (cursor.read(&bounds, level) - account.ledgers[0].unweighted) * *block.weight(problem.steps())
        };
        levels.iter().map(excess).collect()
    }
}

/// Takes a step's fines from the worths, and finds the gains.
#[inline(always)]
fn settle(problem: &Problem, step: usize, band: &Band, growth: &Row, parts: &mut Parts) {
    if !problem.costs(step).is_empty() {
        for (worth, levels) in parts.worths.iter_mut().zip(&band.levels) {
            *worth = *worth - problem.fines(step, &parts.margin, growth, levels);
        }
    }
    parts.gains.clear();
    for cell in 0..band.len() - 1 {
        let gain = parts.margin + band.slope(cell, &parts.worths);
        parts.gains.push(lanes!(|l| larger(gain[l], 0.0)));
    }
}

impl Account {
    /// The lowest and the highest level of each path.
    #[inline(always)]
    fn levels(&self) -> [Row; 2] {
        let mut ends = [self.ledgers.first().map_or(Row::ZERO, |ledger| ledger.levels); 2];
        for Ledger { levels, .. } in self.ledgers.iter().skip(1) {
            ends = [lanes!(|l| smaller(ends[0][l], levels[l])), lanes!(|l| larger(ends[1][l], levels[l]))];
        }
        ends
    }
}
