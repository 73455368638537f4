#![doc = include_str!("../README.md")]

mod call;
mod counter;
mod examples;
mod names;
mod prices;

pub use call::Request;
pub use names::{Api, MeterId, Network, Region};
pub use prices::product;
pub use ratebook_core::prelude::*;

ratebook_core::register!(product);
