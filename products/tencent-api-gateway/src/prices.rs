//! The vendor's table and policies.

use ratebook_core::*;

use crate::{
    Region::{self, *},
    counter::{BillableCalls, ForwardedBytes, ResponseBytes, backend_column, network_column},
};

pub(crate) const PAGE: &str = "Tencent Cloud, API 网关 按量付费";
const GB: u64 = 1024 * 1024 * 1024;

ids! {
    /// The kind of API. WebSocket pays for traffic only.
    pub enum Api { Http = "http" | "https", WebSocket = "websocket" | "ws" | "wss" }

    /// What is counted. Traffic is counted in bytes.
    pub enum MeterId {
        Calls = "calls",
        ResponseTraffic = "response-traffic",
        ForwardedTraffic = "forwarded-traffic",
    }
}

/// API Gateway, pay as you go (API 网关).
pub fn product() -> Result<Product> {
    let standard = [
        Guangzhou, Shanghai, Nanjing, Beijing, Chengdu, Chongqing, Singapore, Jakarta, Seoul,
        Tokyo, Frankfurt, Moscow,
    ];
    let prices = PriceList::undated(PAGE)
        .on([MeterId::Calls])
        .grant(Grant::monthly(1_000_000).for_months(12).through_last_day())
        .postpaid(
            Tiers::graduated()
                .per(10_000)
                .up_to(10_000_000, "0.06")
                .up_to(100_000_000, "0.04")
                .above("0.03")?,
        )
        .on([MeterId::ResponseTraffic, MeterId::ForwardedTraffic])
        .postpaid_in(standard, Flat::per("0.80", GB)?)
        .postpaid_in([HongKong], Flat::per("1.00", GB)?)
        .postpaid_in([Mumbai], Flat::per("0.58", GB)?)
        .postpaid_in([Bangkok, SiliconValley, Ashburn, Toronto], Flat::per("0.50", GB)?);
    let traffic = |meter: MeterId| {
        let region = Field::choice::<Region>("region", "the service's region").also(&["地域"]);
        let meter = Meter::sum(meter.id(), Unit::of("GB", GB)).split_by(region.or(Guangzhou));
        meter.vendor_overhead(5, 15).note_above(0, TRAFFIC)
    };
    let every_api = [Api::Http, Api::WebSocket];
    let vendor = Vendor::new("tencent", "Tencent Cloud", Currency::CNY, Zone::BEIJING);
    Product::builder("tencent-api-gateway", "API Gateway", vendor)
        .also(&["API 网关"])
        .on_vendor_bill(&["API 网关", "API Gateway"])
        .service_category("Networking")
        .apis::<Api>()
        .default_api(Api::Http)
        .meter(Meter::sum(MeterId::Calls.id(), Unit::CALL).counts([Api::Http], BillableCalls))
        .meter(traffic(MeterId::ResponseTraffic).counts(every_api, ResponseBytes::new()))
        .meter(traffic(MeterId::ForwardedTraffic).counts(every_api, ForwardedBytes::new()))
        .setting(network_column())
        .setting(backend_column())
        .prices(prices)
        .settled(Settlement::Hourly)
        .arrears(Arrears::suspended_after_hours(24).closed_after_hours(24 + 180 * 24))
        .assume(Topic::Grants, "Any free traffic in the first year is left out.")
        .assume(Topic::Arrears, "Calls and traffic are both settled at the end of their hour.")
        .examples(crate::examples::all)
        .build()
}

const TRAFFIC: &str = "Traffic is billed as logged; the vendor meters more, for protocol overhead.";
