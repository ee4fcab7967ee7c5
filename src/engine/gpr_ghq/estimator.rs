//! Blocks of fresh paths followed through a family's fits.

use super::continuation::Continuation;
use super::family::Family;
use super::plan::Plan;
use super::transition::{Outcome, Scratch, Wanted};
use crate::control::{ControlProblem, Cursor, LocalKnots, Parts};
use crate::error::Result;
use crate::numerics::simd::{Row, lanes, larger, smaller, vectorised};
use crate::runtime::Job;
use crate::simulation::{Dual, Entry, Ledger, PathBlock};

/// How paths are to be followed.
pub struct Route<'a> {
    pub family: &'a Family<'a>,
    pub plan: &'a Plan,
    /// At steps 1, 2, ….
    pub continuations: &'a [Continuation],
    /// The volumes that today's choice leads to.
    pub starts: &'a [f64],
    /// See [`SOFTNESS`](super::ledger::SOFTNESS). None follows the rule itself.
    pub softness: Option<f64>,
    /// Whether the upper bound is wanted. It takes every volume, and not only those near a path's own.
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
    /// The sum of [`ControlProblem::bends_at`] over the first ledger's volumes.
    pub bends: [Row; 4],
    /// [`Outcome::spread`] over the last step, and a mean of it over the last few.
    spreads: [Row; 2],
}

/// What one step of one block needs. The first two are for each problem.
struct Room {
    locals: Vec<LocalKnots>,
    outcomes: Vec<Outcome>,
    parts: Parts,
    realised: Vec<Row>,
}

impl Route<'_> {
    /// `blocks` holds the paths of each group of the family, for each walk in turn. The walks keep in step, so that a
    /// step's weights come from memory once for them all.
    pub fn walk(&self, blocks: &[PathBlock], scratch: &mut Scratch, job: Job) -> Result<Vec<Walk>> {
        let (schedule, count) = (self.family.base().schedule, self.family.problems());
        let account = |_| Account { ledgers: Vec::new(), dual: self.duals.then(|| Dual::new(&schedule.grid)) };
        let walk = |blocks| {
            (
                Walk { accounts: (0..count).map(account).collect(), bends: [Row::ZERO; 4], spreads: [Row::ZERO; 2] },
                blocks,
            )
        };
        let mut walks: Vec<_> = blocks.chunks(self.family.groups().count()).map(walk).collect();
        let (locals, outcomes) = (vec![LocalKnots::default(); count], vec![Outcome::default(); count]);
        let mut room = Room { locals, outcomes, parts: Parts::default(), realised: Vec::new() };
        for step in 0..=schedule.steps() {
            let slice = schedule.slice(step);
            let transitions = match slice.values {
                0 => Vec::new(),
                _ => self.family.transitions(self.plan, step, &self.continuations[step]),
            };
            for (walk, blocks) in &mut walks {
                job.advance(0.0)?;
                vectorised!(|_simd| {
                    for (local, account) in room.locals.iter_mut().zip(&walk.accounts) {
                        let [low, high] = account.volumes();
                        local.cover(slice, &low, &high);
                    }
                });
                let wanted = if self.duals { Wanted::Whole } else { Wanted::Near(&room.locals) };
                for (transition, block) in transitions.iter().zip(*blocks) {
                    transition.expect(block, wanted, &mut room.outcomes, scratch);
                }
                self.enter(step, blocks, walk, &mut room);
            }
        }
        Ok(walks.into_iter().map(|(walk, _)| walk).collect())
    }

    /// Books a step, whose expectations have been taken.
    fn enter(&self, step: usize, blocks: &[PathBlock], walk: &mut Walk, room: &mut Room) {
        let (schedule, Room { locals, outcomes, parts, realised }) = (self.family.base().schedule, room);
        let (slice, optional, [last, mean]) = (schedule.slice(step), schedule.grid.optional, &mut walk.spreads);
        vectorised!(|simd| {
            // A step without volatility still needs a width, so the earlier ones keep a share.
            *mean = *last * 0.8 + *mean * 0.2;
            let sharpness = lanes!(|l| 1.0 / (self.softness.unwrap_or(0.0) * mean[l].sqrt() + 1e-150));
            if slice.values > 0 {
                *last = outcomes[0].spread;
            }
            let mut place = 0;
            for (group, block) in self.family.groups().zip(blocks) {
                let spot_over_forward = if slice.is_live() { block.spot_over_forward(simd, step) } else { Row::ZERO };
                for (problem, totals) in group.iter().zip(&block.totals) {
                    let (account, local, outcome) = (&mut walk.accounts[place], &locals[place], &outcomes[place]);
                    for (values, on_band) in [(&outcome.means, &mut parts.worths), (&outcome.realised, &mut *realised)]
                    {
                        if outcome.banded && slice.values > 0 {
                            on_band.clone_from(values)
                        } else {
                            local.gather(slice, values, on_band)
                        }
                    }
                    parts.margin = problem.margin(simd, step, block.paths.state(step), &spot_over_forward, totals);
                    if let Some(dual) = &mut account.dual {
                        dual.enter(slice, &parts.margin, &spot_over_forward, &outcome.means, &outcome.realised);
                    }
                    place += 1;
                    if step == 0 {
                        for &start in self.starts {
                            account.ledgers.push(Ledger::open(simd, slice, local, start, &parts.worths, realised));
                        }
                        continue;
                    }
                    settle(problem, step, local, &spot_over_forward, parts);
                    let (weight, sharpness) = (block.weight(step), self.softness.map(|_| &sharpness));
                    let entry = Entry { slice, local, parts, realised, weight, sharpness, optional };
                    for (start, ledger) in account.ledgers.iter_mut().enumerate() {
                        let unused = lanes!(|l| smaller(slice.high - ledger.volumes[l], slice.width));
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

    /// Samples of the upper bound less the first ledger's value, from each of some increasing volumes after today's
    /// choice. Unlike the gap between the bounds, they have no jump where a decision flips.
    pub fn excesses(
        &self,
        problem: &ControlProblem,
        account: &Account,
        block: &PathBlock,
        volumes: &[f64],
    ) -> Vec<Row> {
        let grid = self.plan.fine_grid.as_ref().unwrap_or(&problem.schedule.grid);
        let bounds = account.dual.as_ref().expect("the route keeps duals").bounds(problem, grid);
        let mut cursor = Cursor::new(grid.slices[0].carried());
        let excess = |&volume: &f64| {
            (cursor.read(&bounds, volume) - account.ledgers[0].unweighted) * *block.weight(problem.steps())
        };
        volumes.iter().map(excess).collect()
    }
}

/// Takes a step's penalties from the worths, and finds the gains.
#[inline(always)]
fn settle(problem: &ControlProblem, step: usize, local: &LocalKnots, spot_over_forward: &Row, parts: &mut Parts) {
    if !problem.penalties(step).is_empty() {
        for (worth, volumes) in parts.worths.iter_mut().zip(&local.volumes) {
            *worth = *worth - problem.penalty_paid(step, &parts.margin, spot_over_forward, volumes);
        }
    }
    parts.gains.clear();
    for cell in 0..local.len() - 1 {
        let gain = parts.margin + local.slope(cell, &parts.worths);
        parts.gains.push(lanes!(|l| larger(gain[l], 0.0)));
    }
}

impl Account {
    /// The lowest and the highest volume of each path.
    #[inline(always)]
    fn volumes(&self) -> [Row; 2] {
        let mut ends = [self.ledgers.first().map_or(Row::ZERO, |ledger| ledger.volumes); 2];
        for Ledger { volumes, .. } in self.ledgers.iter().skip(1) {
            ends = [lanes!(|l| smaller(ends[0][l], volumes[l])), lanes!(|l| larger(ends[1][l], volumes[l]))];
        }
        ends
    }
}
