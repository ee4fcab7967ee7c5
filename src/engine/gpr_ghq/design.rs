//! The quasi-random points at which the continuation value is computed, and its regression on them.

use std::sync::Arc;

use super::basis::Basis;
use super::continuation::Fit;
use super::design_block::{DesignBlock, DesignScratch};
use super::european::European;
use super::family::Family;
use super::plan::Plan;
use super::settings::Sizes;
use super::standardiser::Standardiser;
use super::transition::Transition;
use crate::control::ControlProblem;
use crate::engine::features::Features;
use crate::error::Result;
use crate::numerics::cholesky::{least_squares, solve_each};
use crate::numerics::gaussian_process::Kernels;
use crate::numerics::gram::{Columns, Upper};
use crate::numerics::metric::Curvature;
use crate::numerics::products::add;
use crate::numerics::sampling::{SobolPaths, even_cloud};
use crate::numerics::simd::{LANES, Row, vectorised};
use crate::numerics::whitening::{LowerMap, ORIGIN, Points};
use crate::runtime::{Job, PerThread};

/// The blocks that set the scale of the coordinates.
const PILOT_BLOCKS: usize = 8;

/// The blocks whose columns are held at once: they fit in a core's second-level cache.
const BATCH_BLOCKS: usize = 16;

/// The most parts in which the design is shared among threads.
const MAX_PARTS: usize = 16;

/// Fewer kernels than this cannot cover more than two coordinates closely.
const AMPLE_KERNELS: usize = 64;

/// The kernels' length over the usual, for spread states in one dimension. They lie so close that longer ones would be
/// collinear.
const LINE_STRETCH: f64 = 0.45;
/// The least and the most for too few kernels, which must be right far from their centres. It grows from this many
/// steps on, over which a smooth fit counts for more than a sharp one.
const SPARSE_STRETCH: [f64; 2] = [1.3, 1.95];
const SHORT_TRADE_STEPS: f64 = 60.0;
/// The same in 1, 2, and more dimensions for an obligation over many dates, whose value is smooth.
const OBLIGATION_STRETCH: [f64; 3] = [1.0, 1.4, 1.8];

/// One thread's task: some of the design, and its sums in the normal equations.
struct Part {
    blocks: Vec<DesignBlock>,
    normal: Upper,
}

#[derive(Default)]
struct Scratch {
    block: DesignScratch,
    columns: Columns,
}

pub struct Design<'a> {
    problem: &'a ControlProblem<'a>,
    sizes: Sizes,
    parts: Vec<Part>,
    /// Where the features [`are_sparse`], the kernels' centres in whitened coordinates. So few paths would leave gaps.
    even_centres: Vec<Points>,
    scratch: PerThread<Scratch>,
}

impl<'a> Design<'a> {
    pub fn new(family: &Family<'a>, plan: &Plan, sizes: Sizes, job: Job) -> Result<Self> {
        let problem = family.base();
        let sobol = SobolPaths::new(plan.seed, problem.steps(), problem.shape.drivers);
        let length = part_blocks(sizes);
        let parts = job.map(sizes.blocks().div_ceil(length), |part| {
            let indices = part * length..sizes.blocks().min((part + 1) * length);
            let mut blocks = Vec::with_capacity(indices.len());
            for index in indices {
                job.advance(0.0)?;
                blocks.push(DesignBlock::new(family, plan, &sobol, index));
            }
            Ok(Part { blocks, normal: Upper::default() })
        })?;
        let mut even_centres = vec![ORIGIN; sizes.kernels.div_ceil(LANES)];
        even_centres.iter_mut().enumerate().for_each(|(block, points)| even_cloud(block, points));
        Ok(Self { problem, sizes, parts, even_centres, scratch: job.scratch() })
    }

    /// The bytes of one whose blocks each have these paths, with so many functions and targets.
    pub fn bytes(sizes: Sizes, path_bytes: u64, functions: usize, targets: usize) -> u64 {
        let equations = size_of::<f64>() * functions * (functions + targets + LANES);
        let parts = sizes.blocks().div_ceil(part_blocks(sizes));
        sizes.blocks() as u64 * (path_bytes + DesignBlock::bytes(targets) as u64) + (parts * equations) as u64
    }

    /// Those of each thread's columns.
    pub fn column_bytes(functions: usize, targets: usize) -> usize {
        size_of::<Row>() * (functions + targets) * (BATCH_BLOCKS + 1)
    }

    /// Fits the first problem's continuation value at the step that the transitions leave.
    pub fn regress(
        &mut self,
        features: Features,
        priors: &[European],
        transitions: &[Transition],
        job: Job,
    ) -> Result<Fit> {
        let problem = self.problem;
        let step = transitions[0].step;
        self.each_block(job, |block, scratch| {
            block.locate(problem, &features, step, scratch);
            block.find_targets(priors, transitions, scratch);
            block.discount_exercised(problem, step, scratch);
        })?;
        let kernels = self.kernels(&features, job)?;
        let basis = Arc::new(Basis { features, kernels });
        let weights = self.solve(&basis, job)?;
        Ok(Fit { value_count: weights.len(), weights, basis })
    }

    /// Extends the first problem's fit to the others, each as one more right-hand side on its kernels.
    pub fn regress_differences(
        &mut self,
        fit: &Fit,
        priors: &[European],
        transitions: &[Transition],
        job: Job,
    ) -> Result<Fit> {
        let problem = self.problem;
        self.each_block(job, |block, scratch| {
            block.locate(problem, &fit.basis.features, transitions[0].step, scratch);
            block.find_targets(priors, transitions, scratch);
            block.take_differences(fit, transitions, scratch);
        })?;
        let mut others = self.solve(&fit.basis, job)?;
        others.iter_mut().zip(fit.weights.iter().cycle()).for_each(|(weights, base)| add(weights, base));
        let weights = fit.weights.iter().cloned().chain(others).collect();
        Ok(Fit { basis: fit.basis.clone(), value_count: fit.value_count, weights })
    }

    /// The regression run backwards. It replaces the adjoints of each set of a step's weights by the weights on the
    /// [`DesignBlock::responses`].
    pub fn transpose(&mut self, basis: &Basis, adjoints: &mut [Vec<f64>], step: usize, job: Job) -> Result<()> {
        let problem = self.problem;
        self.each_block(job, |block, scratch| {
            block.locate(problem, &basis.features, step, scratch);
            block.targets.clear();
        })?;
        let standardiser = self.standardiser(basis);
        adjoints.iter_mut().for_each(|adjoints| standardiser.apply_to_sums(adjoints));
        let nugget = self.nugget(&basis.features);
        solve_each(self.normal_equations(basis, &standardiser, job)?, nugget, adjoints);
        adjoints.iter_mut().for_each(|weights| standardiser.undo_in_weights(weights));
        Ok(())
    }

    /// Visits each block with one of these items.
    pub fn each_with<T: Send>(
        &self,
        items: &mut [T],
        job: Job,
        visit: impl Fn(&DesignBlock, &mut T, &mut DesignScratch) + Sync,
    ) -> Result<()> {
        let blocks: Vec<_> = self.blocks().collect();
        job.each(items, |index, item| {
            self.scratch.with(|scratch| visit(blocks[index], item, &mut scratch.block));
            Ok(())
        })
    }

    /// The weights that fit each of the targets.
    fn solve(&mut self, basis: &Basis, job: Job) -> Result<Vec<Vec<f64>>> {
        let standardiser = self.standardiser(basis);
        let nugget = self.nugget(&basis.features);
        let mut weights = least_squares(self.normal_equations(basis, &standardiser, job)?, nugget);
        weights.iter_mut().for_each(|weights| standardiser.undo_in_weights(weights));
        Ok(weights)
    }

    fn standardiser(&self, basis: &Basis) -> Standardiser {
        let linear = basis.size() - basis.kernels.count();
        Standardiser::new(&basis.kernels, &self.parts[0].blocks[0].linear_terms[..linear])
    }

    /// Longer kernels are flatter, and need larger weights.
    fn nugget(&self, features: &Features) -> f64 {
        self.sizes.nugget * self.sizes.points as f64 / self.stretch(features).max(1.0).powi(8)
    }

    fn normal_equations(&mut self, basis: &Basis, standardiser: &Standardiser, job: Job) -> Result<&mut Upper> {
        let kernels = &basis.kernels;
        let unknowns = basis.size();
        self.sum_products(unknowns, self.parts[0].blocks[0].targets.len(), job, |block, columns, place| {
            vectorised!(|simd| {
                kernels.write_columns(simd, &block.points, &block.weight, columns, place);
                for (index, term) in block.linear_terms[..unknowns - kernels.count()].iter().enumerate() {
                    *columns.at(kernels.count() + index, place) = standardiser.apply(index, term) * block.weight;
                }
                for (side, target) in block.targets.iter().enumerate() {
                    *columns.at(unknowns + side, place) = *target * block.weight;
                }
            });
        })
    }

    /// The kernels' length over the usual.
    fn stretch(&self, features: &Features) -> f64 {
        if self.parts[0].blocks[0].is_spread && features.dimension() == 1 {
            LINE_STRETCH
        } else if are_sparse(features) && self.sizes.kernels < AMPLE_KERNELS {
            let of_steps = (self.problem.steps() as f64 / SHORT_TRADE_STEPS).sqrt().sqrt();
            (SPARSE_STRETCH[0] * of_steps).clamp(SPARSE_STRETCH[0], SPARSE_STRETCH[1])
        } else if !features.has_moneyness() && self.problem.schedule.grid.has_many_knots() {
            OBLIGATION_STRETCH[features.dimension().clamp(1, OBLIGATION_STRETCH.len()) - 1]
        } else {
            1.0
        }
    }

    fn kernels(&mut self, features: &Features, job: Job) -> Result<Kernels> {
        let pilot = self.parts[0].blocks.iter().take(PILOT_BLOCKS).map(|block| &block.points);
        let whitening = LowerMap::whitening(pilot, features.dimension());
        let map = self.metric(whitening.clone(), job)?;
        let stretch = self.stretch(features);
        Ok(vectorised!(|simd| {
            let mut centres = Vec::with_capacity(self.even_centres.len());
            for (even, block) in self.even_centres.iter().zip(self.blocks()) {
                centres.push(if are_sparse(features) { whitening.undo(simd, even) } else { block.points });
            }
            Kernels::new(simd, map, centres.iter(), self.sizes.kernels, stretch)
        }))
    }

    /// The kernels' coordinates, from the curvature of the targets.
    fn metric(&mut self, whitening: LowerMap, job: Job) -> Result<LowerMap> {
        if whitening.dimension() == 1 {
            return Ok(whitening);
        }
        let curvature = Curvature::new(whitening);
        let points = self.sizes.points;
        let sides = self.parts[0].blocks[0].metric_targets().len();
        let normal = self.sum_products(curvature.unknowns(), sides, job, |block, columns, place| {
            curvature.write_columns(&block.points, &block.weight, &block.metric_targets(), columns, place);
        })?;
        Ok(curvature.adapted_map(normal, points))
    }

    /// The normal equations of the columns that `write` fills in for each block, at its place in a batch.
    fn sum_products(
        &mut self,
        unknowns: usize,
        sides: usize,
        job: Job,
        write: impl Fn(&DesignBlock, &mut Columns, usize) + Sync,
    ) -> Result<&mut Upper> {
        job.each(&mut self.parts, |_, Part { blocks, normal }| {
            normal.reset(unknowns, unknowns + sides);
            self.scratch.with(|Scratch { columns, .. }| {
                blocks.chunks(BATCH_BLOCKS).try_for_each(|batch| {
                    columns.reshape(unknowns + sides, batch.len());
                    batch.iter().enumerate().for_each(|(place, block)| write(block, columns, place));
                    normal.add_products(columns);
                    job.advance(0.0)
                })
            })
        })?;
        let (first, others) = self.parts.split_first_mut().expect("a design has points");
        others.iter().for_each(|part| first.normal.add(&part.normal));
        Ok(&mut first.normal)
    }

    /// Threads take a block at a time, so a slow one holds up no other.
    fn each_block(&mut self, job: Job, visit: impl Fn(&mut DesignBlock, &mut DesignScratch) + Sync) -> Result<()> {
        let mut blocks: Vec<_> = self.parts.iter_mut().flat_map(|part| &mut part.blocks).collect();
        job.each(&mut blocks, |_, block| {
            self.scratch.with(|scratch| visit(block, &mut scratch.block));
            Ok(())
        })
    }

    fn blocks(&self) -> impl Iterator<Item = &DesignBlock> {
        self.parts.iter().flat_map(|part| &part.blocks)
    }
}

/// The blocks in each part of the design. Summing fewer would cost more than it shares out.
fn part_blocks(sizes: Sizes) -> usize {
    sizes.blocks().div_ceil(MAX_PARTS).next_multiple_of(BATCH_BLOCKS / 2)
}

/// Whether they are a plain option's, with more coordinates than its kernels can cover closely.
fn are_sparse(features: &Features) -> bool {
    features.has_moneyness() && features.dimension() > 2
}
