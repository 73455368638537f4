//! Usage, account and vendor-bill files in; CSV, FOCUS and HTML out.

#![allow(missing_docs)]

pub mod account;
pub mod cell;
pub mod error;
pub mod read;
pub mod report;
pub mod tencent;
pub mod usage;
