//! How to read usage.

use super::mapping::Mapping;
use crate::{
    cell::{time::DateOrder, zone::LocalZone},
    read,
};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub read: read::Options,
    pub mapping: Mapping,
    pub zone: Option<LocalZone>,
    pub date_order: Option<DateOrder>,
}
