//! Typed calls and settings.

use ratebook_core::{Call, Setting, ids};

use crate::names::Api;

ids! {
    /// Where the service runs. As an account setting, it stands for rows that name none.
    pub enum Region {
        Guangzhou = "ap-guangzhou" | "广州",
        Shanghai = "ap-shanghai" | "上海",
        Nanjing = "ap-nanjing" | "南京",
        Beijing = "ap-beijing" | "北京",
        Chengdu = "ap-chengdu" | "成都",
        Chongqing = "ap-chongqing" | "重庆",
        Singapore = "ap-singapore" | "新加坡",
        Jakarta = "ap-jakarta" | "雅加达",
        Seoul = "ap-seoul" | "首尔",
        Tokyo = "ap-tokyo" | "东京",
        Frankfurt = "eu-frankfurt" | "法兰克福",
        Moscow = "eu-moscow" | "莫斯科",
        HongKong = "ap-hongkong" | "中国香港" | "香港",
        Mumbai = "ap-mumbai" | "孟买",
        Bangkok = "ap-bangkok" | "曼谷",
        SiliconValley = "na-siliconvalley" | "硅谷",
        Ashburn = "na-ashburn" | "弗吉尼亚",
        Toronto = "na-toronto" | "多伦多",
    }

    /// How callers reach the service. Responses over the private network are free.
    pub enum Network { Public = "public" | "公网" | "外网", Private = "private" | "内网" }

    /// Where the back end is. Requests forwarded to another region, or out of Tencent Cloud, are
    /// `Remote` and billed as traffic.
    pub enum Backend { Local = "local" | "同地域", Remote = "remote" | "跨地域" }

    /// How often the first year's free calls are given. The vendor's pages differ.
    pub enum FreePeriod { CalendarMonth = "calendar-month", ThirtyDays = "30-days" }
}

impl From<FreePeriod> for Setting {
    fn from(period: FreePeriod) -> Self {
        Self::new("free_period", period)
    }
}

impl From<Region> for Setting {
    fn from(region: Region) -> Self {
        Self::new("region", region)
    }
}

impl From<Network> for Setting {
    fn from(network: Network) -> Self {
        Self::new("network", network)
    }
}

impl From<Backend> for Setting {
    fn from(backend: Backend) -> Self {
        Self::new("backend", backend)
    }
}

/// One request through the gateway.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Request(Call<'static>);

impl Request {
    /// A request with the bytes that came in and the bytes that were sent back.
    pub fn new(api: Api, request_bytes: u64, response_bytes: u64) -> Self {
        let call = Call::from(api).with("request_bytes", request_bytes);
        Self(call.with("response_bytes", response_bytes))
    }

    /// The service's region, in place of the account's.
    pub fn region(self, region: Region) -> Self {
        Self(self.0.with("region", region))
    }

    /// The network, in place of the account's.
    pub fn network(self, network: Network) -> Self {
        Self(self.0.with("network", network))
    }

    /// The back end, in place of the account's.
    pub fn backend(self, backend: Backend) -> Self {
        Self(self.0.with("backend", backend))
    }

    /// The HTTP status, which the back end made.
    pub fn backend_status(self, status: u16) -> Self {
        let status = u64::from(status);
        Self(self.0.with("status", status).with("upstream_status", status))
    }

    /// The HTTP status, which the gateway made itself.
    pub fn gateway_status(self, status: u16) -> Self {
        let call = self.0.with("status", u64::from(status));
        Self(call.with("upstream_status", ratebook_core::Value::Absent))
    }
}

impl From<Request> for Call<'_> {
    fn from(request: Request) -> Self {
        request.0
    }
}
