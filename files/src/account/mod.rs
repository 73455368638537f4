//! The account file: TOML with a table for each product, and the vendors' top-ups.

mod entries;
pub mod file;
mod write;
