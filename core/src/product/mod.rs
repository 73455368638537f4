//! A product: everything that one pricing page says, as data that the engine reads.

pub(crate) mod builder;
mod check;
pub(crate) mod definition;
pub(crate) mod grant;
pub(crate) mod meter;
pub(crate) mod policy;
pub(crate) mod price_list;
pub(crate) mod vendor;
