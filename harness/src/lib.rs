#![doc = include_str!("../README.md")]

mod faults;
mod figures;
mod laws;
mod receipts;
mod round_trip;
mod snapshots;
mod unfinished;

pub use faults::Faults;
pub use figures::check_examples;
pub use laws::check_laws;
pub use snapshots::check_snapshots;
pub use unfinished::check_finished;

/// Declares the harness's tests for a `fn() -> Result<Product>`.
///
/// Snapshots go in a folder named after the product, under the crate's `snapshots/` or under the
/// folder given as `snapshots = "…"`, relative to the crate.
#[macro_export]
macro_rules! tests {
    ($product:path) => {
        $crate::tests!($product, snapshots = "snapshots");
    };
    ($product:path, snapshots = $folder:literal) => {
        #[test]
        fn examples_show_their_figures() -> ::core::result::Result<(), $crate::Faults> {
            $crate::check_examples(&$product()?)
        }

        #[test]
        fn laws_hold() -> ::core::result::Result<(), $crate::Faults> {
            $crate::check_laws(&$product()?)
        }

        #[test]
        fn snapshots_match() -> ::core::result::Result<(), $crate::Faults> {
            let root = ::std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join($folder);
            $crate::check_snapshots(&$product()?, root)
        }

        #[test]
        fn nothing_is_left_to_fill_in() -> ::core::result::Result<(), $crate::Faults> {
            $crate::check_finished(env!("CARGO_MANIFEST_DIR"))
        }
    };
}
