#![doc = include_str!("../README.md")]

mod call;
mod counter;
mod examples;
mod prices;
mod words;

pub use call::{Evaluation, Language, Mode, concurrency_limit, console_peak};
pub use prices::{Api, Pack, product};
pub use ratebook_core::prelude::*;

ratebook_core::register!(product);
