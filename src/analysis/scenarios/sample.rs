//! A figure on each path of some blocks.

use crate::numerics::simd::Row;
use crate::numerics::statistics::Moments;

#[derive(Clone, Default)]
pub struct Sample(Vec<Row>);

impl Sample {
    pub fn blocks(&self) -> usize {
        self.0.len()
    }

    pub fn block(&self, block: usize) -> Row {
        self.0[block]
    }

    pub fn extend(&mut self, rows: impl Iterator<Item = Row>) {
        self.0.extend(rows);
    }

    /// Another figure on the same paths, from each block's number and row.
    pub fn map(&self, figure: impl Fn(usize, Row) -> Row) -> Self {
        Self(self.0.iter().enumerate().map(|(block, &row)| figure(block, row)).collect())
    }

    /// The other sample must have at least these paths.
    pub fn less(&self, other: &Self) -> Self {
        self.map(|block, row| row - other.block(block))
    }

    pub fn moments(&self) -> Moments {
        let mut moments = Moments::default();
        self.0.iter().for_each(|row| moments.merge(Moments::of(&row.0)));
        moments
    }
}
