#![doc = include_str!("../README.md")]

mod call;
mod counter;
mod examples;
mod names;
mod prices;

pub use call::{characters, text};
pub use names::{Api, OtherApi, Pack, Voice};
pub use prices::product;
pub use ratebook_core::prelude::*;

ratebook_core::register!(product);
