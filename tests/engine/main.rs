//! Tests of the solver, through the public API alone.

mod api;
mod brute_force;
mod cases;
mod dates;
mod generate;
mod instance;
mod interview;
mod library;
mod observers;
mod outcome;
mod properties;
mod recursion;
mod scale;
mod search;
mod statutes;
mod tables;
mod what_if;
