//! The names that files and bills use.

ratebook_core::ids! {
    /// The APIs. All draw on one quota.
    pub enum Api {
        Faq = "faq" | "知识库",
        Conversation = "conversation" | "多轮对话",
        Intent = "intent" | "意图识别",
        Asr = "asr" | "语音识别",
    }

    /// What is counted.
    pub enum MeterId { Quota = "quota" }

    /// The packs on sale.
    pub enum Pack { K5 = "5k", K100 = "100k", M2 = "2m" }
}
