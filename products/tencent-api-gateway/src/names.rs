//! The names that files and bills use.

pub(crate) const PAGE: &str = "Tencent Cloud, API 网关 按量付费";

ratebook_core::ids! {
    /// The kind of API. WebSocket pays for traffic only.
    pub enum Api { Http = "http" | "https", WebSocket = "websocket" | "ws" | "wss" }

    /// What is counted. Traffic is counted in bytes.
    pub enum MeterId {
        Calls = "calls",
        ResponseTraffic = "response-traffic",
        ForwardedTraffic = "forwarded-traffic",
    }
}
