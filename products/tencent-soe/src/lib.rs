#![doc = include_str!("../README.md")]

mod call;
mod counter;
mod examples;
mod names;
mod prices;
mod words;

pub use call::{Evaluation, Language, Mode, concurrency_limit, console_peak};
pub use names::{Api, Pack};
pub use prices::product;
pub use ratebook_core::prelude::*;

ratebook_core::register!(product);
