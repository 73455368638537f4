//! The names that files and bills use.

pub(crate) const PAGE: &str = "Tencent Cloud, 语音识别 计费概述";

ratebook_core::ids! {
    /// The APIs that are billed. Each has a meter of the same id.
    pub enum Api {
        Realtime = "realtime" | "实时语音识别",
        Stream = "stream" | "语音流异步识别" | "CreateAsyncRecognitionTask",
        Flash = "flash" | "录音文件识别极速版",
        Sentence = "sentence" | "一句话识别" | "SentenceRecognition",
        File = "file" | "录音文件识别" | "CreateRecTask",
    }

    /// Other calls that a log may hold. Following a task is free; the rest have no known price.
    pub enum OtherApi {
        Task = "task"
            | "DescribeTaskStatus" | "DescribeAsyncRecognitionTasks" | "CloseAsyncRecognitionTask",
        LargeModel = "large-model",
        Voiceprint = "voiceprint"
            | "VoicePrintEnroll" | "VoicePrintVerify" | "VoicePrintGroupVerify" | "VoicePrintCompare",
    }

    /// The packs on sale: of hours, and then of `sentence` calls.
    pub enum Pack {
        H30 = "30h", H60 = "60h", H1000 = "1000h", H10000 = "10000h", H100000 = "100000h",
        H300000 = "300000h",
        K30 = "30k", M1 = "1m", M10 = "10m", M100 = "100m", M300 = "300m",
    }
}
