//! The names that files and bills use.

pub(crate) const PAGE: &str = "Tencent Cloud, 口语评测（基础版） 购买指南: 计费概述";

ratebook_core::ids! {
    /// What a usage row is about. Each has a meter of the same id.
    pub enum Api {
        English = "english" | "英文" | "英语" | "英文版",
        Chinese = "chinese" | "中文" | "汉语" | "中文版",
        Concurrency = "concurrency" | "并发",
    }

    /// The packs on sale, for each language.
    pub enum Pack {
        Trial10k = "10k-trial", K150 = "150k", M1 = "1m", M5 = "5m", M50 = "50m", M100 = "100m",
    }
}
