//! Regression, quadrature, sequences and vector kernels. Nothing here knows of finance.

pub mod chebyshev;
pub mod cholesky;
pub mod elementary;
pub mod gaussian_process;
pub mod gram;
pub mod hermite;
pub mod metric;
pub mod polynomial;
pub mod positive_part;
pub mod products;
pub mod quadratic_expansion;
pub mod sampling;
pub mod simd;
pub mod statistics;
pub mod transpose;
pub mod whitening;
