//! An upper bound on what a round allocates, from its few large arrays.

use super::basis::MAX_LINEAR_TERMS;
use super::design::Design;
use super::plan::{DUAL_FINENESS, lockstep_bytes};
use super::quadrature::Quadrature;
use super::settings::{GprGhq, SweepSizes};
use crate::control::{GridSlice, Trade};
use crate::engine::Request;
use crate::model::MAX_STATE;
use crate::numerics::hermite::MAX_NODES;
use crate::numerics::simd::{LANES, Row};
use crate::simulation::{DualBound, MAX_TARGETS, PathBlock, ReverseSweep};

/// The bytes of a step's features and other small parts of its fit.
const STEP_BYTES: usize = 10_000;

/// The rows for each knot in a Bellman step: its volumes, its terms' means and what they realise, and the results.
const ROWS_PER_KNOT: usize = 12;

/// For a trade and this many nearby problems.
pub fn round_bytes(engine: &GprGhq, trade: &Trade, nearby: usize, request: Request, threads: usize) -> u64 {
    let Trade { schedule, shape, .. } = trade;
    let sizes = engine.sizes(schedule, *shape, request.refinements);
    let grid = &schedule.grid;
    let problems = 1 + nearby;
    let functions = sizes.kernels + MAX_LINEAR_TERMS;
    let targets = problems * grid.most_values;
    let block = |problems: usize| PathBlock::bytes(schedule, *shape, problems);
    let family_paths = block(problems) + trade.other_processes(nearby) as u64 * block(0);

    // The first design is gone before the one for a reverse sweep is made, and that before the one for differences.
    let sweep = sizes.for_sweep(schedule, request.low_memory);
    let design = Design::bytes(sizes, block(1), functions, grid.most_values)
        .max(Design::bytes(sweep.design, family_paths, functions, targets))
        .max(if nearby > 0 { sweep_bytes(trade, sweep, trade.other_processes(nearby), functions) } else { 0 });

    // Each step has its kernels' centres, and each of its volumes a set of weights in the policy and in each problem.
    let centres = size_of::<f64>() * (functions * (sizes.partials + shape.state + 2) + MAX_TARGETS * shape.drivers);
    let sets: usize = grid.slices.iter().map(|slice| slice.value_count).sum();
    let set = size_of::<f64>() * functions + 2 * size_of::<Vec<f64>>();
    let policy = (centres + STEP_BYTES) * schedule.steps() + set * sets * (1 + problems);

    let fineness = if grid.is_thinned() { DUAL_FINENESS as usize } else { 0 };
    let dual_grid = fineness * (size_of::<f64>() * grid.knots() + size_of::<GridSlice>() * schedule.steps());
    let rules = 3 * size_of::<f64>() * MAX_NODES * MAX_NODES * schedule.steps().min(MAX_NODES);

    // Each thread has scratch space for a transition, and one block of paths with its dual bounds.
    let lengths = (0..schedule.steps()).map(|step| engine.nodes_at(schedule, request.refinements, step));
    let counts = lengths.map(|length| Quadrature::counts(length, shape.drivers));
    let (nodes, terms) = counts.fold((0, 0), |most, counts| (most.0.max(counts.0), most.1.max(counts.1)));
    let at_nodes = nodes * (4 * MAX_STATE + MAX_LINEAR_TERMS + if grid.has_many_knots() { 0 } else { targets });
    let as_terms = terms * (grid.most_knots + if grid.has_many_knots() { functions } else { 0 });
    let at_knots = grid.most_knots * ROWS_PER_KNOT * (2 + fineness) + problems * LANES;
    let duals = DualBound::bytes(grid) * if grid.has_many_knots() { 1 } else { problems };
    let slopes =
        2 * nodes * (schedule.most_legs() + MAX_LINEAR_TERMS) + trade.other_processes(nearby) * nodes * 2 * MAX_STATE;
    let linearised =
        if nearby > 0 { terms * (5 * grid.most_knots + functions) + slopes + 10 * grid.most_knots } else { 0 };
    let scratch = size_of::<Row>() * (at_nodes + as_terms + at_knots + linearised)
        + Design::column_bytes(functions, targets)
        + duals;
    let thread = scratch as u64 + family_paths + block(1) + lockstep_bytes(schedule, request, threads);

    design + (policy + dual_grid + rules) as u64 + threads as u64 * thread
}

/// Those of a reverse sweep with this many moved problems, but for the threads' own space.
fn sweep_bytes(trade: &Trade, sizes: SweepSizes, moved: usize, functions: usize) -> u64 {
    let schedule = &trade.schedule;
    let paths = (1 + moved as u64) * PathBlock::bytes(schedule, trade.shape, 1);
    let sweep = ReverseSweep::bytes(schedule);
    let adjoints =
        (sizes.batches * schedule.grid.most_values * (size_of::<f64>() * functions + size_of::<Vec<f64>>())) as u64;
    let design = Design::bytes(sizes.design, paths + sizes.batches as u64 * sweep + adjoints, functions, 1);
    // A fresh block also has a row for each step, and as it is drawn two more.
    let fresh = paths + sweep + (3 * size_of::<Row>() * schedule.times.len()) as u64;
    design + sizes.blocks() as u64 * fresh + 2 * adjoints
}
