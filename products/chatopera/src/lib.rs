#![doc = include_str!("../README.md")]

mod call;
mod examples;
mod names;
mod prices;

pub use call::asr;
pub use names::{Api, MeterId, Pack};
pub use prices::product;
pub use ratebook_core::prelude::*;

ratebook_core::register!(product);
