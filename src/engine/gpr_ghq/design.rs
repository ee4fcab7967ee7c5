//! The quasi-random paths on which the continuation value is computed, and its regression on them.

use std::sync::Arc;

use super::continuation::{Basis, Fit, MeanTerms};
use super::european::European;
use super::family::Family;
use super::plan::{BATCH_BLOCKS, Plan, Sizes, USUAL_POINTS};
use super::sample::{self, Sample, Sampling};
use super::transition::Transition;
use crate::engine::features::Features;
use crate::error::Result;
use crate::numerics::cholesky::least_squares;
use crate::numerics::gaussian_process::{GROUP, Kernels};
use crate::numerics::gram::{Columns, Upper};
use crate::numerics::metric::Curvature;
use crate::numerics::products::add;
use crate::numerics::sampling::even_cloud;
use crate::numerics::simd::{LANES, vectorised};
use crate::numerics::whitening::{LowerMap, ORIGIN, Points};
use crate::runtime::{Job, PerThread};

/// The blocks that set the scale of the coordinates.
const PILOT_BLOCKS: usize = 8;

/// One thread's task: some of the design, and its part of the normal equations.
struct Share {
    samples: Vec<Sample>,
    normal: Upper,
}

#[derive(Default)]
struct Scratch {
    sample: sample::Scratch,
    columns: Columns,
}

pub struct Design {
    sizes: Sizes,
    many_volumes: bool,
    /// See [`Sizes::reach`].
    reach: f64,
    shares: Vec<Share>,
    /// Where a features [`is_roomy`], the kernels' centres in whitened coordinates. So few paths would leave gaps.
    cloud: Vec<Points>,
    scratch: PerThread<Scratch>,
}

impl Design {
    pub fn new(family: &Family, plan: &Plan, sizes: Sizes, job: Job) -> Result<Self> {
        let (sampling, blocks) = (Sampling::new(family, plan), sizes.blocks());
        let length = sizes.share_blocks();
        let shares = job.map(sizes.shares(), |share| {
            let mut samples = Vec::with_capacity(length.min(blocks));
            for block in share * length..blocks.min((share + 1) * length) {
                job.advance(0.0)?;
                samples.push(sampling.sample(block));
            }
            Ok(Share { samples, normal: Upper::default() })
        })?;
        let (many_volumes, reach) = (family.base().schedule.grid.has_many_knots(), sizes.reach(family.base().steps()));
        let mut cloud = vec![ORIGIN; sizes.centres.div_ceil(LANES)];
        cloud.iter_mut().enumerate().for_each(|(block, points)| even_cloud(block, points));
        Ok(Self { sizes, many_volumes, reach, shares, cloud, scratch: job.scratch() })
    }

    /// Fits the first problem's continuation value at the step that the transitions leave.
    pub fn regress(
        &mut self,
        features: Features,
        priors: &[European],
        transitions: &[Transition],
        job: Job,
    ) -> Result<Fit> {
        self.each_sample(job, |sample, scratch| {
            sample.observe(&features, priors, transitions, scratch);
            sample.discount_exercised(&transitions[0], scratch);
        })?;
        let kernels = self.kernels(&features, job)?;
        let basis = Arc::new(Basis { features, kernels });
        let weights = self.solve(&basis, None, job)?;
        Ok(Fit { values: weights.len(), weights, basis })
    }

    /// Extends the first problem's fit to the others, each as one more right-hand side on its kernels.
    pub fn regress_differences(
        &mut self,
        priors: &[European],
        transitions: &[Transition],
        fit: &Fit,
        job: Job,
    ) -> Result<Fit> {
        self.each_sample(job, |sample, scratch| {
            sample.observe(&fit.basis.features, priors, transitions, scratch);
            sample.take_differences(fit, transitions, scratch);
        })?;
        let mut others = self.solve(&fit.basis, None, job)?;
        others.iter_mut().zip(fit.weights.iter().cycle()).for_each(|(weights, base)| add(weights, base));
        Ok(Fit {
            basis: fit.basis.clone(),
            values: fit.values,
            weights: fit.weights.iter().cloned().chain(others).collect(),
        })
    }

    /// The regression run backwards. Given a sum's pull on each weight of a fit at the step that the transition leaves, it
    /// finds the fit whose values say what each path's target counts for in that sum.
    pub fn answer(&mut self, basis: &Arc<Basis>, pulls: &[f64], transition: &Transition, job: Job) -> Result<Fit> {
        self.each_sample(job, |sample, scratch| sample.observe_inputs(&basis.features, transition, scratch))?;
        Ok(Fit { basis: basis.clone(), values: 1, weights: self.solve(basis, Some(pulls), job)? })
    }

    /// Visits each sample with one of these items.
    pub fn each_with<T: Send>(
        &self,
        items: &mut [T],
        job: Job,
        visit: impl Fn(&Sample, &mut T, &mut sample::Scratch) + Sync,
    ) -> Result<()> {
        let samples: Vec<_> = self.samples().collect();
        job.each(items, |index, item| {
            self.scratch.with(|scratch| visit(samples[index], item, &mut scratch.sample));
            Ok(())
        })
    }

    /// The weights that fit each of the samples' targets. `pulls` replace the right side of the normal equations.
    fn solve(&mut self, Basis { features, kernels }: &Basis, pulls: Option<&[f64]>, job: Job) -> Result<Vec<Vec<f64>>> {
        let first = &self.shares[0].samples[0];
        let (mean, sides) = (MeanTerms::new(features, &first.terms), first.targets.len());
        let (unknowns, nugget) = (kernels.count() + mean.count(), self.sizes.nugget * self.sizes.points as f64);
        // Longer kernels are flatter, and need larger weights.
        let nugget = nugget / self.stretch(features).powi(8);
        let normal = self.sum_products(unknowns, sides, job, |sample, columns, block| {
            sample.write_columns(kernels, &mean, columns, block);
        })?;
        if let Some(mut pulls) = pulls.map(<[_]>::to_vec) {
            let (on_kernels, on_mean) = pulls.split_at_mut(kernels.count());
            on_kernels.iter_mut().for_each(|pull| *pull -= kernels.usual_value() * on_mean[0]);
            mean.standardise_sums(on_mean);
            pulls.into_iter().enumerate().for_each(|(line, pull)| *normal.at(line, unknowns) = pull);
        }
        let mut weights = least_squares(normal, nugget);
        for (of_kernels, of_mean) in weights.iter_mut().map(|weights| weights.split_at_mut(kernels.count())) {
            mean.unstandardise(of_mean);
            of_mean[0] -= kernels.usual_value() * of_kernels.iter().sum::<f64>();
        }
        Ok(weights)
    }

    /// The kernels' length over the usual. An obligation over many dates has a smooth value, which in several dimensions
    /// needs to be right far from the centres.
    fn stretch(&self, features: &Features) -> f64 {
        match features.is_relative() {
            false if self.many_volumes => (0.6 + 0.4 * features.dimension() as f64).min(1.8),
            true if is_roomy(features) => self.reach,
            _ => 1.0,
        }
    }

    /// Drops a third of the kernels.
    pub fn thin(&mut self) {
        self.sizes.centres = (2 * self.sizes.centres / 3).next_multiple_of(GROUP);
    }

    /// Before the first exercise the continuation value has no kink, and half the design fits it as well.
    pub fn halve(&mut self) {
        let kept = self.shares.len().div_ceil(2).max(USUAL_POINTS.div_ceil(LANES * self.shares[0].samples.len()));
        if kept < self.shares.len() {
            self.shares.truncate(kept);
            self.sizes = self.sizes.with_points(self.samples().count() * LANES);
        }
    }

    fn kernels(&mut self, features: &Features, job: Job) -> Result<Kernels> {
        let pilot = self.shares[0].samples.iter().take(PILOT_BLOCKS).map(|sample| &sample.points);
        let whitening = LowerMap::whitening(pilot, features.dimension());
        let (map, stretch) = (self.metric(features, whitening.clone(), job)?, self.stretch(features));
        Ok(vectorised!(|simd| {
            let mut centres = Vec::with_capacity(self.cloud.len());
            for (even, sample) in self.cloud.iter().zip(self.samples()) {
                centres.push(if is_roomy(features) { whitening.undo(simd, even) } else { sample.points });
            }
            Kernels::new(simd, map, centres.iter(), self.sizes.centres, stretch)
        }))
    }

    /// The kernel's coordinates, from the curvature of the targets.
    fn metric(&mut self, features: &Features, whitening: LowerMap, job: Job) -> Result<LowerMap> {
        if features.dimension() == 1 {
            return Ok(whitening);
        }
        let (curvature, points) = (Curvature::new(whitening), self.sizes.points);

        let sides = self.shares[0].samples[0].guides().len();
        let normal = self.sum_products(curvature.unknowns(), sides, job, |sample, columns, block| {
            curvature.write_columns(&sample.points, &sample.weight, &sample.guides(), columns, block);
        })?;
        Ok(curvature.adapted_map(normal, points))
    }

    /// The normal equations of the columns that `write` fills in for each sample.
    fn sum_products(
        &mut self,
        unknowns: usize,
        sides: usize,
        job: Job,
        write: impl Fn(&Sample, &mut Columns, usize) + Sync,
    ) -> Result<&mut Upper> {
        job.each(&mut self.shares, |_, Share { samples, normal }| {
            normal.reset(unknowns, unknowns + sides);
            self.scratch.with(|Scratch { columns, .. }| {
                samples.chunks(BATCH_BLOCKS).try_for_each(|batch| {
                    columns.reshape(unknowns + sides, batch.len());
                    batch.iter().enumerate().for_each(|(block, sample)| write(sample, columns, block));
                    normal.add_products(columns);
                    job.advance(0.0)
                })
            })
        })?;
        let (first, others) = self.shares.split_first_mut().expect("a design has points");
        others.iter().for_each(|share| first.normal.add(&share.normal));
        Ok(&mut first.normal)
    }

    /// Threads take a sample at a time, so a slow one holds up no other.
    fn each_sample(&mut self, job: Job, visit: impl Fn(&mut Sample, &mut sample::Scratch) + Sync) -> Result<()> {
        let mut samples: Vec<_> = self.shares.iter_mut().flat_map(|share| &mut share.samples).collect();
        job.each(&mut samples, |_, sample| {
            self.scratch.with(|scratch| visit(sample, &mut scratch.sample));
            Ok(())
        })
    }

    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.shares.iter().flat_map(|share| &share.samples)
    }
}

/// Whether it is an option's, with more coordinates than its kernels can cover closely.
fn is_roomy(features: &Features) -> bool {
    features.is_relative() && features.dimension() > 2
}
