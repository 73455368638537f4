//! The harness, on this product alone.

ratebook_harness::tests!(ratebook_tencent_vat_invoice::product, snapshots = "../../snapshots");
