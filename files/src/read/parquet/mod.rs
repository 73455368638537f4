//! Parquet. Threads take turns at its row groups, and decode each a batch of rows at a time. A typed
//! value becomes text only if its row leaves the short path.

mod batch;
mod decode;
mod file;
mod kind;
pub mod rows;
mod texts;
