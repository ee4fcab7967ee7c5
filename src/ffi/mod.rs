//! The C interface. Each export only checks, converts and calls; its doc comment becomes the header's.
//!
//! Every export has the same safety contract, stated once at the top of the header: a pointer is NULL
//! or valid for the use described.

#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod calibration;
mod commodity;
mod contract;
mod convert;
mod fit;
mod float_state;
mod guard;
mod model;
mod pricer;
mod result;
mod risk;
mod simulation;
mod status;
mod swing;
mod threads;
mod version;
mod work;
