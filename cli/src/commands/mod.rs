//! The commands, each with its own options.

pub mod allocate;
pub mod bill;
pub mod forecast;
pub mod plan;
pub mod products;
pub mod quote;
pub mod reconcile;
pub mod refund;
pub mod tally;
