//! The names that files and bills use.

pub(crate) const PAGE: &str = "Tencent Cloud, 增值税发票核验 计费概述";

ratebook_core::ids! {
    /// The API that is billed. Its meter has the same id.
    pub enum Api {
        Verify = "verify" | "核验" | "发票核验" | "VatInvoiceVerify" | "VatInvoiceVerifyNew",
    }

    /// The packs on sale.
    pub enum Pack { K1 = "1k", K10 = "10k", K100 = "100k", M1 = "1m" }
}
