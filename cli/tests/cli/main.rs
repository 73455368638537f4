//! The `ratebook` binary, run as its users run it.

mod account;
mod desk;
mod focus;
mod formats;
mod large;
mod manual;
mod plan;
mod reconcile;
mod refusals;
mod reports;
mod saved;
mod tool;
