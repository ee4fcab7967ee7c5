//! A blocked Cholesky factorisation that survives singular matrices, and least squares on top of it.

use std::ops::Range;

use super::gram::Upper;
use super::simd::{LANES, Row, Simd, vectorised};

/// Lines that are brought up to date together, so that each earlier line is read once for all of them.
const PANEL: usize = 4;

/// A pivot below this share of its diagonal entry is rounding error.
const NEGLIGIBLE_PIVOT: f64 = 1e-14;

/// Overwrites `[A B]` with `[U U⁻ᵀB]`, where `UᵀU = A`. The line of a negligible pivot becomes zero.
pub fn factorise(matrix: &mut Upper) {
    factorise_lines(matrix, 0..matrix.lines());
}

/// Takes these lines of `UᵀU` from `matrix`, for an upper-triangular U.
pub fn subtract_product(matrix: &mut Upper, factor: &Upper, lines: Range<usize>) {
    vectorised!(|simd| {
        for top in lines.clone().step_by(PANEL) {
            subtract_panel(simd, matrix, Some(factor), top..lines.end.min(top + PANEL));
        }
    });
}

/// Continues [`factorise`] over these lines; all earlier ones must be done.
pub fn factorise_lines(matrix: &mut Upper, lines: Range<usize>) {
    vectorised!(|simd| {
        for top in lines.clone().step_by(PANEL) {
            let height = PANEL.min(lines.end - top);
            let diagonal: [f64; PANEL] =
                std::array::from_fn(|i| if i < height { matrix.get(top + i, top + i) } else { 0.0 });
            subtract_panel(simd, matrix, None, top..top + height);
            for line in top..top + height {
                finish_line(simd, matrix, top, line, diagonal[line - top]);
            }
        }
    });
}

/// Takes from the panel the products of `factor`'s lines, or else of the matrix's own earlier lines.
#[inline(always)]
fn subtract_panel<S: Simd>(simd: S, matrix: &mut Upper, factor: Option<&Upper>, panel: Range<usize>) {
    if S::REGISTER_COUNT >= 32 {
        subtract_tiles::<S, 4>(simd, matrix, factor, panel);
    } else {
        subtract_tiles::<S, 2>(simd, matrix, factor, panel);
    }
}

#[inline(always)]
fn subtract_tiles<S: Simd, const WIDE: usize>(
    simd: S,
    matrix: &mut Upper,
    factor: Option<&Upper>,
    panel: Range<usize>,
) {
    let top = panel.start;
    let columns: [usize; PANEL] = std::array::from_fn(|i| (top + i).min(panel.end - 1));
    let tile_width = WIDE * S::F64_LANES;
    for left in (top / tile_width * tile_width..matrix.width()).step_by(tile_width) {
        let row = left / LANES;
        let part = left % LANES / S::F64_LANES;
        let mut sums = [[simd.splat_f64s(0.0); WIDE]; PANEL];
        let (source, depth) = factor.map_or((&*matrix, top), |factor| (factor, panel.end));
        for earlier in 0..depth {
            let line = source.line(earlier);
            let across = &line[row].vectors::<S>()[part..][..WIDE];
            for (sums, column) in sums.iter_mut().zip(columns) {
                let weight = simd.splat_f64s(line[column / LANES][column % LANES]);
                for (sum, &term) in sums.iter_mut().zip(across) {
                    *sum = simd.mul_add_e_f64s(weight, term, *sum);
                }
            }
        }
        for (line, sums) in panel.clone().zip(sums) {
            for (entry, sum) in matrix.line_mut(line)[row].vectors_mut::<S>()[part..].iter_mut().zip(sums) {
                *entry = simd.sub_f64s(*entry, sum);
            }
        }
    }
}

#[inline(always)]
fn finish_line<S: Simd>(simd: S, matrix: &mut Upper, top: usize, line: usize, diagonal: f64) {
    let mut scale = 0.0;
    for row in line / LANES..matrix.width().div_ceil(LANES) {
        let mut entries = matrix.line(line)[row];
        for earlier in top..line {
            entries.add_scaled(simd, -matrix.get(earlier, line), &matrix.line(earlier)[row]);
        }
        if row == line / LANES {
            let pivot = entries[line % LANES];
            scale = if pivot <= NEGLIGIBLE_PIVOT * diagonal.abs() { 0.0 } else { pivot.sqrt().recip() };
            entries[..line % LANES].fill(0.0);
        }
        matrix.line_mut(line)[row] = entries * scale;
    }
}

/// The least-squares coefficients for each right-hand side of the normal equations `[XᵀX XᵀY]`.
///
/// `ridge` is first added to the diagonal, so collinear columns split their coefficient between them.
/// A column of zeros gets the coefficient 0.
pub fn least_squares(normal: &mut Upper, ridge: f64) -> Vec<Vec<f64>> {
    let size = normal.lines();
    factorise_with_ridge(normal, ridge);
    if normal.width() - size < 2 {
        return (size..normal.width()).map(|side| back_substitute(normal, side)).collect();
    }
    back_substitute_all(normal)
}

fn factorise_with_ridge(normal: &mut Upper, ridge: f64) {
    for line in 0..normal.lines() {
        *normal.at(line, line) += ridge;
    }
    factorise(normal);
}

/// Replaces each right-hand side by its solution, for normal equations that hold none of their own.
pub fn solve_each(normal: &mut Upper, ridge: f64, sides: &mut [Vec<f64>]) {
    factorise_with_ridge(normal, ridge);
    let size = normal.lines();
    let line = |line: usize| &bytemuck::cast_slice::<_, f64>(normal.line(line))[..size];
    let scales: Vec<f64> = (0..size).map(|i| if line(i)[i] == 0.0 { 0.0 } else { line(i)[i].recip() }).collect();
    let mut rows = vec![Row::ZERO; size];
    vectorised!(|simd| {
        for sides in sides.chunks_mut(LANES) {
            for (lane, side) in sides.iter().enumerate() {
                rows.iter_mut().zip(side).for_each(|(row, &entry)| row[lane] = entry);
            }
            for i in 0..size {
                let mut row = rows[i];
                for (earlier, solved) in rows[..i].iter().enumerate() {
                    row.add_scaled(simd, -normal.get(earlier, i), solved);
                }
                rows[i] = row * scales[i];
            }
            for i in (0..size).rev() {
                rows[i] = (rows[i] - Row::combination(simd, &line(i)[i + 1..], &rows[i + 1..])) * scales[i];
            }
            for (lane, side) in sides.iter_mut().enumerate() {
                side.iter_mut().zip(&rows).for_each(|(entry, row)| *entry = row[lane]);
            }
        }
    });
}

/// The right-hand sides take the lanes.
fn back_substitute_all(factor: &Upper) -> Vec<Vec<f64>> {
    let size = factor.lines();
    let mut solutions = Vec::with_capacity(factor.width() - factor.lines());
    let mut solved = vec![Row::ZERO; size];
    vectorised!(|simd| {
        for first in (size..factor.width()).step_by(LANES) {
            let count = LANES.min(factor.width() - first);
            for line in (0..size).rev() {
                let (entries, mut sides): (&[f64], _) = (bytemuck::cast_slice(factor.line(line)), Row::ZERO);
                sides[..count].copy_from_slice(&entries[first..first + count]);
                let scale = if entries[line] == 0.0 { 0.0 } else { entries[line].recip() };
                solved[line] = (sides - Row::combination(simd, &entries[line + 1..size], &solved[line + 1..])) * scale;
            }
            solutions.extend((0..count).map(|lane| solved.iter().map(|row| row[lane]).collect()));
        }
    });
    solutions
}

fn back_substitute(factor: &Upper, side: usize) -> Vec<f64> {
    let size = factor.lines();
    let mut solution = vec![Row::ZERO; size.div_ceil(LANES)];
    vectorised!(|_simd| {
        for line in (0..size).rev() {
            let mut known = Row::ZERO;
            for (entries, solved) in factor.line(line).iter().zip(&solution).skip(line / LANES) {
                known += *entries * *solved;
            }
            let pivot = factor.get(line, line);
            if pivot != 0.0 {
                solution[line / LANES][line % LANES] = (factor.get(line, side) - known.sum()) / pivot;
            }
        }
    });
    solution.iter().flat_map(|row| row.0).take(size).collect()
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::numerics::simd::testing::on_each_arch;

    fn normal_equations(columns: &DMatrix<f64>, sides: usize) -> Upper {
        let products = columns.tr_mul(columns);
        let mut normal = Upper::zeros(columns.ncols() - sides, columns.ncols());
        for (i, j) in (0..normal.lines()).flat_map(|i| (i..columns.ncols()).map(move |j| (i, j))) {
            *normal.at(i, j) = products[(i, j)];
        }
        normal
    }

    fn scattered(points: usize, count: usize) -> DMatrix<f64> {
        DMatrix::from_fn(points, count, |i, j| libm::sin(((i + 1) * (j + 2) * (i + j + 3)) as f64))
    }

    #[test]
    fn least_squares_matches_the_singular_value_solution() {
        on_each_arch(|| {
            for (size, sides) in [(1, 2), (3, 2), (31, 2), (32, 2), (70, 2), (5, 4), (33, 45)] {
                let data = scattered(150, size + sides);
                let solved = least_squares(&mut normal_equations(&data, sides), 0.0);
                let exact = data.columns(0, size).svd(true, true).solve(&data.columns(size, sides), 0.0).unwrap();
                for (side, i) in (0..sides).flat_map(|side| (0..size).map(move |i| (side, i))) {
                    assert!((solved[side][i] - exact[(i, side)]).abs() < 1e-11, "size {size}");
                }
            }
        });
    }

    #[test]
    fn repeated_and_empty_columns_leave_the_fit_intact() {
        let mut data = scattered(40, 5);
        let first = data.column(0).into_owned();
        data.set_column(1, &first);
        data.column_mut(2).fill(0.0);
        data.set_column(4, &(3.0 * &first));
        for ridge in [0.0, 1e-10] {
            let solved = &least_squares(&mut normal_equations(&data, 1), ridge)[0];
            assert!((solved[0] + solved[1] - 3.0).abs() < 1e-8 && solved[2] == 0.0 && solved[3].abs() < 1e-8);
        }
    }
}
