//! The harness, on this product alone.

ratebook_harness::tests!(ratebook_tencent_fmu::product, snapshots = "../../snapshots");
