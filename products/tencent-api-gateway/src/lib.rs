#![doc = include_str!("../README.md")]

mod call;
mod counter;
mod examples;
mod prices;

pub use call::{Backend, Network, Region, Request};
pub use prices::{Api, MeterId, product};
pub use ratebook_core::prelude::*;

ratebook_core::register!(product);
