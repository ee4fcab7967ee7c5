//! Slopes in the model's inputs, with their errors, from as many waves of a reverse sweep as the aims need.

use super::buckets::Bucket;
use super::curve_slopes::CurveSlopes;
use super::experiment::Solved;
use crate::control::ControlProblem;
use crate::error::Result;
use crate::model::Bump;
use crate::numerics::statistics::{Estimate, Moments, ramp};
use crate::runtime::Job;
use crate::simulation::{ErrorTarget, Gradient};

/// The noise at which another wave begins to count, and counts in full, as shares of an aim.
const ANOTHER_WAVE: [f64; 2] = [0.3, 0.4];

/// Pillars count for less in that. Their errors mostly offset one another in a hedge, as those of a whole curve show.
const PILLAR_WEIGHT: f64 = 0.5;

/// An input, with how far it is moved if that takes another process, and the aim of the slope in it.
#[derive(Clone, Copy)]
pub struct Input {
    pub bucket: Bucket,
    pub bump: f64,
    pub aim: ErrorTarget,
}

/// Each slope, in money, and the mean volume at each step, over the batches of paths.
#[derive(Clone)]
pub struct Swept {
    pub slopes: Vec<Moments>,
    pub volumes: Vec<Moments>,
}

impl Swept {
    /// None if the engine has no sweep.
    pub fn new(solved: &Solved, inputs: &[Input], job: Job) -> Result<Option<Self>> {
        let slopes = vec![Moments::default(); inputs.len()];
        let mut swept = Self { slopes, volumes: vec![Moments::default(); solved.problem.steps() + 1] };
        let mut unweighted = swept.clone();
        let mut rounds = job.rounds();
        let mut weight = 1.0;
        for wave in 0.. {
            let gradients = gradients(solved, inputs, wave, rounds.begin())?;
            if gradients.is_empty() && wave == 0 {
                return Ok(None);
            }
            for gradient in &gradients {
                swept.add(solved, inputs, gradient, weight);
                unweighted.add(solved, inputs, gradient, 1.0);
            }
            weight *= ramp(unweighted.noise_in_aims(inputs), ANOTHER_WAVE[0], ANOTHER_WAVE[1]);
            if gradients.is_empty() || weight == 0.0 {
                break;
            }
        }
        rounds.finish()?;
        Ok(Some(swept))
    }

    fn add(&mut self, solved: &Solved, inputs: &[Input], gradient: &Gradient, weight: f64) {
        let in_curves = CurveSlopes::new(solved.trade, gradient);
        let mut gains = gradient.gains.iter();
        for (moments, input) in self.slopes.iter_mut().zip(inputs) {
            let slope = match in_curves.of(input.bucket) {
                Some(slope) => slope / input.bucket.scale(solved.trade.model),
                None => gains.next().expect("each moved problem has a gain") / input.bump,
            };
            moments.merge(Moments::of(&[slope * solved.problem.unit]).weighted(weight));
        }
        add_volumes(&mut self.volumes, gradient, weight);
    }

    /// That of the noisiest slope in a whole curve, or of all pillars together. More paths are the remedy for those. A
    /// noisy slope in the dynamics has a better one.
    fn noise_in_aims(&self, inputs: &[Input]) -> f64 {
        let mut largest = 0.0;
        let mut pillars = Estimate::exact(0.0);
        for (moments, input) in self.slopes.iter().zip(inputs).filter(|(_, input)| !input.bucket.moves_dynamics()) {
            let Estimate { mean, error } = moments.estimate();
            if input.bucket.is_pillar() {
                pillars =
                    Estimate { mean: libm::hypot(pillars.mean, input.aim.of(mean)), ..pillars.with_added_error(error) };
            } else {
                largest = (error / input.aim.of(mean)).max(largest);
            }
        }
        (PILLAR_WEIGHT * pillars.error / (pillars.mean + f64::MIN_POSITIVE)).max(largest)
    }
}

pub fn add_volumes(volumes: &mut [Moments], gradient: &Gradient, weight: f64) {
    for (moments, &volume) in volumes.iter_mut().zip(&gradient.volumes) {
        moments.merge(Moments::of(&[volume]).weighted(weight));
    }
}

/// Those of one wave. Memory may hold only some of the moved problems at a time, and each sweep then gives their gains.
fn gradients(solved: &Solved, inputs: &[Input], wave: usize, job: Job) -> Result<Vec<Gradient>> {
    let Solved { trade, problem, solution, start, batch } = *solved;
    let moved: Vec<&Input> = inputs.iter().filter(|input| input.bucket.moves_dynamics()).collect();
    let room = trade.other_processes(batch).max(1);
    let sweeps = moved.len().div_ceil(room).max(1);
    let mut gradients = Vec::<Gradient>::new();
    for sweep in 0..sweeps {
        let bumped = |input: &&Input| trade.bumped(problem, &input.bucket.bump(input.bump, Bump::default()), job);
        let others = moved.iter().skip(sweep * room).take(room).map(bumped).collect::<Result<Vec<_>>>()?;
        let problems: Vec<&ControlProblem> = std::iter::once(problem).chain(&others).collect();
        let found = solution.gradients(&problems, start, wave, job.part(1.0 / sweeps as f64))?;
        if sweep == 0 {
            gradients = found;
        } else {
            gradients.iter_mut().zip(found).for_each(|(gradient, found)| gradient.gains.extend(found.gains));
        }
        if gradients.is_empty() {
            break;
        }
    }
    Ok(gradients)
}
