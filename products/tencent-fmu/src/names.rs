//! The names that files and bills use.

ratebook_core::ids! {
    /// The APIs. Each has a meter of the same id, with its own quota, packs and tier count.
    pub enum Api {
        Beautify = "beautify" | "人脸美颜" | "美颜" | "BeautifyPic",
        Lipstick = "lipstick" | "试唇色" | "TryLipstickPic",
    }

    /// The other Actions. Managing lipstick materials is free; the filters have no known price.
    pub enum OtherApi {
        CreateModel = "CreateModel",
        DeleteModel = "DeleteModel",
        GetModelList = "GetModelList",
        StyleImage = "StyleImage",
        StyleImagePro = "StyleImagePro",
    }

    /// The packs on sale, for each API.
    pub enum Pack { K1 = "1k", K10 = "10k", K100 = "100k", M1 = "1m", M10 = "10m" }
}
