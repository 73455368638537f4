//! A product: everything that one pricing page says, as data that the engine reads.

pub(crate) mod band;
pub(crate) mod builder;
mod check;
pub(crate) mod definition;
pub(crate) mod grant;
pub(crate) mod meter;
pub(crate) mod notice;
pub(crate) mod policy;
pub(crate) mod price_list;
pub(crate) mod table;
pub(crate) mod terms;
pub(crate) mod vendor;
