#![doc = include_str!("../README.md")]

mod examples;
mod prices;

pub use prices::{Api, Pack, product};
pub use ratebook_core::prelude::*;

ratebook_core::register!(product);
