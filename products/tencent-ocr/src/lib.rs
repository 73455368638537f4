#![doc = include_str!("../README.md")]

mod call;
mod counter;
mod examples;
mod items;
mod names;
mod prices;

pub use call::mixed_receipts;
pub use names::{Api, Item, Pack, UnpricedApi};
pub use prices::product;
pub use ratebook_core::prelude::*;

ratebook_core::register!(product);
