//! The positive part of a smooth function on an even grid, weighted so that the trapezoid rule stays accurate.
//!
//! The trapezoid rule is exact to rounding for a smooth function times a Gaussian, but only of second order across a
//! kink. So each cell is integrated as the quintic through the six nodes around it, and the kink's cell from the root
//! on. That changes the weights of six nodes, and no others.

const STENCIL: usize = 6;
/// The stencil's nodes below the kink's cell, which runs from 0 to 1.
const BELOW: usize = 2;
/// The integral over the cell of each node's Lagrange polynomial, in 1,440ths.
const CELL_WEIGHTS: [f64; STENCIL] = [11.0, -93.0, 802.0, 802.0, -93.0, 11.0];

/// Values whose sum against any smooth density is the integral of `max(0, gain)` against it.
pub fn positive_part(gains: &[f64]) -> Vec<f64> {
    let mut parts: Vec<f64> = gains.iter().map(|gain| gain.max(0.0)).collect();
    for (start, stencil) in gains.windows(STENCIL).enumerate() {
        let rises = stencil[BELOW + 1] > 0.0;
        if rises == (stencil[BELOW] > 0.0) {
            continue;
        }
        let sign = if rises { 1.0 } else { -1.0 };
        for (node, weight) in weights_above(root(stencil)).into_iter().enumerate() {
            let plain_weight = f64::from(node > BELOW);
            parts[start + node] += sign * (weight - plain_weight) * stencil[node];
        }
    }
    parts
}

/// Each node's Lagrange polynomial at a point.
fn lagrange(point: f64) -> [f64; STENCIL] {
    const DENOMINATORS: [f64; STENCIL] = [-120.0, 24.0, -12.0, 12.0, -24.0, 120.0];
    std::array::from_fn(|node| {
        let others = (0..STENCIL).filter(|&other| other != node);
        others.map(|other| point + BELOW as f64 - other as f64).product::<f64>() / DENOMINATORS[node]
    })
}

/// Where the quintic crosses 0, by steps along the chord's slope.
fn root(stencil: &[f64]) -> f64 {
    /// The integral feels only the square of the miss that is left.
    const STEPS: usize = 3;
    let slope = stencil[BELOW + 1] - stencil[BELOW];
    (0..STEPS).fold(-stencil[BELOW] / slope, |guess, _| {
        let residual: f64 = lagrange(guess).iter().zip(stencil).map(|(weight, gain)| weight * gain).sum();
        (guess - residual / slope).clamp(0.0, 1.0)
    })
}

/// Each node's weight in the integral from the root upwards: the whole cells above, and the rest of the root's own.
fn weights_above(root: f64) -> [f64; STENCIL] {
    let mut weights = std::array::from_fn(|node| CELL_WEIGHTS[..node].iter().sum::<f64>() / 1440.0);
    // Gauss and Legendre's three points integrate a quintic exactly.
    let (half, offset) = (0.5 * (1.0 - root), 0.6f64.sqrt());
    for (point, share) in [(-offset, 5.0 / 9.0), (0.0, 8.0 / 9.0), (offset, 5.0 / 9.0)] {
        for (weight, value) in weights.iter_mut().zip(lagrange(root + half * (1.0 + point))) {
            *weight += half * share * value;
        }
    }
    weights
}
