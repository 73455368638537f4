//! Usage, account and vendor-bill files in; CSV, FOCUS and HTML out.

#![allow(missing_docs)]

mod account;
pub mod cell;
mod error;
pub mod read;
mod report;
mod tencent;
pub mod typed;
pub mod usage;

pub use account::file::AccountFile;
pub use error::{Error, Result};
pub use report::{csv::to_csv, focus::to_focus, html::to_html};
pub use tencent::bill::{VendorFiles, read_tencent_bill};
pub use usage::{Input, catalog::Catalog};
