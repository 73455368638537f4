//! The `ratebook` binary, run as its users run it.

mod account;
mod desk;
mod focus;
mod formats;
mod imports;
mod large;
mod manual;
mod plan;
mod reconcile;
mod refusals;
mod released;
mod reports;
mod saved;
mod tool;
mod vendor_bill;
mod warnings;
