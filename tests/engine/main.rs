//! Tests of the solver, through the public API alone.

mod cases;
mod instance;
mod outcome;
