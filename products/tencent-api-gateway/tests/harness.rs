//! The harness, on this product alone.

ratebook_harness::tests!(ratebook_tencent_api_gateway::product, snapshots = "../../snapshots");
