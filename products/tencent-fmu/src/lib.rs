#![doc = include_str!("../README.md")]

mod examples;
mod names;
mod prices;

pub use names::{Api, OtherApi, Pack};
pub use prices::product;
pub use ratebook_core::prelude::*;

ratebook_core::register!(product);
