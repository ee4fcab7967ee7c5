//! Two rules for the mean, over one step's shocks, of a smooth function and of its positive part.
//!
//! Each turns a function's values at its nodes into *terms*, which are linear in them and stand for an approximation.
//! The means are exact for that approximation, which can also be read at the shocks that a path draws.

mod rotation;
mod rule;
mod split_hermite;

pub use rotation::Rotation;
pub use rule::{Drawn, Integrator, Quadrature, write_terms};
pub use split_hermite::RootScratch;
