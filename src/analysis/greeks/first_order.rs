//! Delta, vega, rho, every bucket and the expected volumes.

use super::buckets::Bucket;
use super::bump_sizes::BumpSizes;
use super::experiment::{Difference, Experiment, Solved};
use super::inputs::GreekInputs;
use super::sweep::{Input, Swept, add_volumes};
use super::values::Greeks;
use crate::error::Result;
use crate::model::Bump;
use crate::numerics::statistics::{Estimate, Moments, ramp};
use crate::runtime::Job;
use crate::simulation::FixedPolicy;

/// The share of the time that the sweep takes, if it leaves some slopes to nearby problems and if it takes them all.
const SWEEP_PROGRESS: [f64; 2] = [0.3, 0.95];

/// A sweep's fits see a move of the dynamics only as far as today's state tells of it. Between these shares of the aim
/// that a nearby problem would have, the noise that this leaves in a slope comes to call for one instead.
const TOO_NOISY: [f64; 2] = [0.3, 0.4];

/// The share of a slope that a one-sided difference may miss.
const ONE_SIDED: f64 = 2e-4;

/// Where a step has no volatility, slopes in it are taken this share of the mean volatility away. Their bump is a share
/// of that, and their aim a share of the usual one, since exercises that are nearly tied make the noise heavy-tailed.
const STILL_OFFSET: f64 = 0.003;
const STILL_BUMP: f64 = 0.03;
const STILL_AIM: f64 = 0.2;
/// The share of such a slope by which it may differ from that in today's market.
const OFFSET_ERROR: f64 = 0.01;

/// Correlations whose least eigenvalue is below this are shrunk by as much before they are bumped.
const LEAST_INDEPENDENCE: f64 = 0.004;

/// The share of a plain sample's rho that turns on when the holder is paid, which a policy can get wrong at almost no
/// loss.
const TIMING_ERROR: f64 = 0.05;

/// A slope to be found.
struct Slope {
    input: Input,
    difference: Difference,
    /// From the sweep, and the weight that a nearby problem is to have beside that.
    swept: Estimate,
    nearby_weight: f64,
}

impl GreekInputs<'_> {
    pub(super) fn add_first_order(
        &self,
        greeks: &mut Greeks,
        certain: &Greeks,
        sizes: &BumpSizes,
        job: Job,
    ) -> Result<()> {
        let Solved { trade, problem, .. } = self.solved;
        let offset = self.offset(sizes);
        let mut slopes: Vec<Slope> = Bucket::moved(trade)
            .into_iter()
            .zip(certain.slopes(trade))
            .map(|(bucket, certain)| self.slope(bucket, certain.mean, sizes, &offset))
            .collect();
        let is_swept = |slope: &Slope| {
            let is_narrow = matches!(slope.difference, Difference::Forward(_));
            !slope.input.bucket.moves_dynamics() || is_narrow && !offset.moves_dynamics()
        };
        let inputs: Vec<Input> = slopes.iter().filter(|slope| is_swept(slope)).map(|slope| slope.input).collect();
        let for_sweep = SWEEP_PROGRESS[usize::from(inputs.len() == slopes.len())];
        let swept = Swept::new(&self.solved, &inputs, job.part(for_sweep))?;
        let rest = if swept.is_some() { job.part(1.0 - for_sweep) } else { job };
        let found = swept.iter().flat_map(|swept| &swept.slopes);
        for (slope, moments) in slopes.iter_mut().filter(|slope| is_swept(slope)).zip(found) {
            slope.swept = moments.cautious_estimate();
            let noise = slope.swept.error / slope.input.aim.scaled(self.aims.slack).of(slope.swept.mean);
            let has_remedy = slope.input.bucket.moves_dynamics() && !self.engine.is_sampled();
            slope.nearby_weight = if has_remedy { ramp(noise, TOO_NOISY[0], TOO_NOISY[1]) } else { 0.0 };
        }

        let nearby = self.by_nearby_problems(&slopes, &offset, rest)?;
        let blend = |(slope, nearby): (&Slope, Estimate)| {
            let Slope { input: Input { bucket, .. }, swept, nearby_weight, .. } = *slope;
            let found = swept.blended(nearby, nearby_weight);
            let of_policy = self.policy_effect(bucket, found.mean, sizes);
            (bucket, found.with_added_error(of_policy).with_added_error(ONE_SIDED * found.mean))
        };
        let found: Vec<_> = slopes.iter().zip(nearby).map(blend).collect();
        greeks.set_slopes(&found);
        if problem.is_homogeneous_after(0) {
            greeks.delta = self.continuation.with_added_error(self.policy_error).scaled(problem.spot.recip());
        }
        greeks.volumes = match swept {
            Some(swept) => swept.volumes.iter().map(Moments::cautious_estimate).collect(),
            None => self.volumes_without_sweep(job.part(0.0))?,
        };
        Ok(())
    }

    /// The market around which volatilities and correlations are bumped.
    ///
    /// Where a step has no volatility, the paths do not show what the holder would do with some: at zero volatility,
    /// all exercises may even be worth the same. Nor can a correlation at its limit be moved. So the slopes in those are
    /// taken a little way off, with a fit of their own.
    fn offset(&self, sizes: &BumpSizes) -> Bump {
        let Solved { trade, problem, .. } = self.solved;
        let has_correlations = Bucket::all(trade).iter().any(|bucket| matches!(bucket, Bucket::Correlation(_)));
        let is_tied = has_correlations && trade.model.independence() < LEAST_INDEPENDENCE;
        Bump {
            decorrelation: if is_tied { LEAST_INDEPENDENCE } else { 0.0 },
            volatility: if problem.has_still_step() { STILL_OFFSET * sizes.mean_volatility } else { 0.0 },
            ..Bump::default()
        }
    }

    fn slope(&self, bucket: Bucket, certain: f64, sizes: &BumpSizes, offset: &Bump) -> Slope {
        let trade = self.solved.trade;
        let aim = match bucket {
            Bucket::Asset(0) => self.aims.delta,
            Bucket::Rate | Bucket::Volatility => self.aims.slope,
            _ => self.aims.bucket(bucket.is_pillar(), bucket.scale(trade.model)),
        };
        let mut aim = aim.beside(certain);
        let mut difference = sizes.of(bucket);
        if offset.volatility > 0.0 && matches!(bucket, Bucket::Volatility | Bucket::Factor(_)) {
            difference = Difference::Forward(STILL_BUMP * offset.volatility);
            aim = aim.scaled(STILL_AIM);
        }
        let (Difference::Forward(bump) | Difference::Central(bump)) = difference;
        Slope { input: Input { bucket, bump, aim }, difference, swept: Estimate::exact(0.0), nearby_weight: 1.0 }
    }

    /// Each slope that has a weight on it, and 0 for the others.
    fn by_nearby_problems(&self, slopes: &[Slope], offset: &Bump, job: Job) -> Result<Vec<Estimate>> {
        let model = self.solved.trade.model;
        let mut here = Experiment::default();
        let mut at_offset = Experiment::default();
        let is_offset = |slope: &Slope| offset.moves_dynamics() && slope.input.bucket.moves_dynamics();
        let mut ask = |slope: &Slope| {
            let Input { bucket, aim, .. } = slope.input;
            let (experiment, centre) =
                if is_offset(slope) { (&mut at_offset, *offset) } else { (&mut here, Bump::default()) };
            let weights =
                experiment.slope(|size| bucket.bump(size, centre), slope.difference, bucket.scale(model).recip());
            experiment.ask(weights, aim.scaled(self.aims.slack))
        };
        let places: Vec<_> = slopes.iter().map(|slope| (slope.nearby_weight > 0.0).then(|| ask(slope))).collect();
        let part = job.part(if here.is_empty() || at_offset.is_empty() { 1.0 } else { 0.5 });
        let found = here.run(&self.solved, part)?;
        let found_at_offset =
            if offset.moves_dynamics() { self.run_around(offset, &at_offset, part)? } else { Vec::new() };
        let read = |(slope, place): (&Slope, Option<usize>)| match place {
            Some(place) if is_offset(slope) => {
                found_at_offset[place].with_added_error(OFFSET_ERROR * found_at_offset[place].mean)
            }
            Some(place) => found[place],
            None => Estimate::exact(0.0),
        };
        Ok(slopes.iter().zip(places).map(read).collect())
    }

    /// What an imperfect policy does to a slope: its loss, over the move of the input that changes that by as much.
    fn policy_effect(&self, bucket: Bucket, slope: f64, sizes: &BumpSizes) -> f64 {
        let Solved { trade, problem, .. } = self.solved;
        let loss = self.loss_in_slopes();
        match bucket {
            Bucket::Asset(_) | Bucket::Pillar { .. } => loss / (sizes.spot_bend * bucket.scale(trade.model)),
            Bucket::Volatility | Bucket::Factor(_) => loss / sizes.mean_volatility,
            Bucket::Correlation(_) => loss,
            Bucket::Rate => {
                let life = problem.schedule.times[problem.steps()];
                let deviation = problem.process.peak_variance().sqrt().max(sizes.spot_bend).min(1.0);
                let has_timing = self.engine.is_sampled() && problem.exercise_steps().nth(1).is_some();
                loss * life / deviation + if has_timing { TIMING_ERROR * slope.abs() } else { 0.0 }
            }
        }
    }

    /// A window has no use for them.
    fn volumes_without_sweep(&self, job: Job) -> Result<Vec<Estimate>> {
        let Solved { trade, problem, solution, start, .. } = self.solved;
        let mut volumes = vec![Moments::default(); problem.steps() + 1];
        if trade.schedule.rolling.is_some() {
            return Ok(vec![Estimate::exact(0.0); volumes.len()]);
        }
        let gradients =
            FixedPolicy::for_volumes(solution.policy(), self.request.seed).gradients(&[problem], start, job)?;
        gradients.iter().for_each(|gradient| add_volumes(&mut volumes, gradient, 1.0));
        Ok(volumes.iter().map(Moments::cautious_estimate).collect())
    }
}
