#![doc = include_str!("../README.md")]

mod counts;
mod doubt;
mod error;
#[doc(hidden)]
pub mod json;
mod pricing;
mod record;
mod stream;
mod usage;

pub use ratebook_core::{Cost, CostLine};

pub use crate::{
    error::{ReplyError, ReplyErrorKind},
    usage::{ReplyUsage, StreamUsage},
};

/// The parts from which `ratebook-files` builds its readers of logs. They may change in any release.
#[doc(hidden)]
pub mod parts {
    pub use crate::{
        counts::{Counted, Counts, ModelCall, subtract, sum},
        doubt::{Doubt, Doubts},
        record::{Calls, Figure, Figures, PlainReply, Record, Shape, Templates},
        stream::{for_each_event, is_server_sent},
    };
}
