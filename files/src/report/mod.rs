//! A bill or its allocation as CSV, FOCUS or HTML.

pub mod allocation;
mod charts;
pub mod csv;
pub mod focus;
mod frame;
pub mod html;
mod words;
