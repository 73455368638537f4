//! A bill as CSV, FOCUS or HTML.

mod charts;
pub mod csv;
pub mod focus;
pub mod html;
