//! Bills and price sheets as aligned text (feature `text`).
//!
//! The command line and the harness share this, so that a snapshot is the bill that a user sees.
//! The wording and layout are for people and may change; programs should use the types or the JSON.

mod bill;
mod example;
mod page;
mod sheet;

pub use bill::{bill, fate, packs};
pub use example::example;
pub use page::{Page, Tone, printable};
pub use sheet::sheet;

pub use crate::show::{counted, grouped, time};
