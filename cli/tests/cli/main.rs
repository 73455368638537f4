//! The `ratebook` binary, run as its users run it.

mod account;
mod containers;
mod contract;
mod counts;
mod desk;
mod exports;
mod focus;
mod formats;
mod imports;
mod large;
mod logs;
mod manual;
mod plan;
mod prices;
mod products;
mod reconcile;
mod refusals;
mod released;
mod reports;
mod saved;
mod tool;
mod twice;
mod twins;
mod vendor_bill;
mod warnings;
