//! Turns rows and calls into one tally for each product.
//!
//! If a source recognises a file, its reader produces calls (`recognized`, `calls`). For any other
//! file, the header is turned into a layout once (`header`, `arrange`), and each row is read with
//! it (`rows`). Both paths end in `counts`, which records usage in a tally.
//!
//! A fast path (`kinds`, `scan`) takes rows that differ from an earlier one only in their time, id
//! and quantities. It adds them up (`sums`), or counts each if they are calls of models
//! (`token_rows`). It never changes the result.

mod arrange;
mod batch;
mod calls;
pub mod catalog;
pub mod context;
mod counter;
pub mod counts;
mod derived;
mod exports;
mod groups;
mod header;
mod ids;
pub mod input;
mod kinds;
pub mod layout;
mod lookups;
pub mod mapping;
pub mod names;
pub mod options;
mod owned;
mod product_layout;
mod ranked;
pub mod reading;
mod recognized;
pub mod routing;
mod row_route;
mod row_values;
mod rows;
mod scan;
mod sink;
mod sums;
mod token_rows;
pub mod tokens;
pub mod vocabulary;
mod widen;
