//! Turns bytes into rows and records. It handles CSV, JSON, Parquet, workbooks, archives and text
//! encodings.
//!
//! The format is detected from the content, not from the file name. Input that could be read in two
//! ways is an error, which names the option that resolves it. Nothing here knows about vendors or
//! products: a [`sink::Sink`] decides what the rows mean.

pub mod cell;
mod chunks;
pub mod container;
mod csv;
pub mod decode;
mod delimited;
mod fault;
mod folder;
pub mod json;
pub mod lookup;
pub mod objects;
pub mod options;
pub mod outcome;
#[cfg(feature = "parquet")]
mod parquet;
pub mod progress;
pub mod saved;
mod sheets;
pub mod sink;
mod sniff;
pub mod summary;
mod table;
mod template;
mod text;
mod workbook;
