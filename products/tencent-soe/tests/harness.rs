//! The harness, on this product alone.

ratebook_harness::tests!(ratebook_tencent_soe::product, snapshots = "../../snapshots");
