//! Typed calls.

use ratebook_core::Call;

use crate::{
    counter::{LARGE_RECEIPTS, SMALL_RECEIPTS},
    names::Api,
};

/// A call of 混贴票据识别 that found this many large (大票) and small (小票) receipts.
pub fn mixed_receipts(large: u64, small: u64) -> Call<'static> {
    Call::from(Api::MixedInvoice).with(LARGE_RECEIPTS, large).with(SMALL_RECEIPTS, small)
}
