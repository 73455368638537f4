//! The names that files and bills use.

use ratebook_core::{Setting, ids};

pub(crate) const PAGE: &str = "Tencent Cloud, 语音合成 计费概述";

ids! {
    /// The APIs. The first four each have a meter of the same id. The last two are the vendor's
    /// Actions, which count towards one of those by their [`Voice`].
    pub enum Api {
        Standard = "standard" | "标准音色",
        Premium = "premium" | "精品音色",
        LongStandard = "long-standard" | "长文本标准音色" | "长文本语音合成-标准音色",
        LongPremium = "long-premium" | "长文本精品音色" | "长文本语音合成-精品音色",
        TextToVoice = "TextToVoice" | "基础语音合成" | "实时语音合成",
        CreateTtsTask = "CreateTtsTask" | "长文本语音合成",
    }

    /// Other calls that a log may hold. Polling is free; large-model voices have no known price.
    pub enum OtherApi { TaskStatus = "DescribeTtsTaskStatus", LargeModel = "large-model" }

    /// The kind of voice. As an account setting, it stands for rows that name none.
    pub enum Voice { Standard = "standard" | "标准音色", Premium = "premium" | "精品音色" }

    /// The packs on sale, for `standard` and for `premium`.
    pub enum Pack { M100 = "100m", B1 = "1b", B10 = "10b" }
}

impl From<Voice> for Setting {
    fn from(voice: Voice) -> Self {
        Self::new("voice_class", voice)
    }
}
