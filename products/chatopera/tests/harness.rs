//! The harness, on this product alone.

ratebook_harness::tests!(ratebook_chatopera::product, snapshots = "../../snapshots");
