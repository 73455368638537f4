//! The vendor's worked example, and ours for the rules that it shows none of.

use ratebook_core::*;

use crate::{
    call::{Backend, FreePeriod, Network, Region, Request},
    names::{
        Api::{Http, WebSocket},
        MeterId::*,
        PAGE,
    },
};

const KB: u64 = 1024;
const MB: u64 = 1024 * KB;

pub(crate) fn all() -> Result<Vec<Example>> {
    let remote = Account::new().set(Region::Guangzhou).set(Network::Public).set(Backend::Remote);
    let large = || Request::new(Http, MB, MB);
    Ok(vec![
        Example::vendor("five million calls in Guangzhou", PAGE)
            .account(remote.clone())
            .calls("2025-03-10", Request::new(Http, KB, 3 * KB).backend_status(200), 5_000_000)
            .charges([Calls], "30")
            .counts(ResponseTraffic, "14.3")
            .counts(ForwardedTraffic, "4.77")
            .charges([ResponseTraffic, ForwardedTraffic], "15.26")
            .costs("45.26"),
        Example::ours("the first year ends with its last day")
            .account(Account::new().opened(Time::beijing("2019-11-10 17:13:14")?))
            .calls("2019-11-30", Http, 1_500_000)
            .calls("2020-11-10 23:59:59", Http, 600_000)
            .calls("2020-11-11 00:00:00", Http, 100_000)
            .costs("3.60"),
        Example::ours("free calls for each 30 days")
            .account(
                Account::new().opened(Time::beijing("2025-03-20")?).set(FreePeriod::ThirtyDays),
            )
            .calls("2025-03-25", Http, 1_000_000)
            .calls("2025-04-18 23:59:59", Http, 500_000)
            .calls("2025-04-19 00:00:00", Http, 200_000)
            .costs("3"),
        Example::ours("use after the shutdown began is warned of")
            .calls("2026-10-29 23:59:59", Http, 600_000)
            .calls("2026-10-30 00:00:00", Http, 400_000)
            .costs("6"),
        Example::ours("an hour that crosses a bound")
            .calls("2025-03-10 09:15", Http, 9_000_000)
            .calls("2025-03-10 10:15", Http, 2_000_000)
            .calls("2025-03-20 23:59", Http, 139_000_000)
            .by_hour()
            .costs("570"),
        Example::ours("front-end errors and WebSocket")
            .account(remote.clone())
            .calls("2025-03-10", large().gateway_status(404), 1_024)
            .calls("2025-03-10", large().backend_status(404), 1_024)
            .calls("2025-03-10", large().gateway_status(504), 1_024)
            .calls("2025-03-10", Request::new(WebSocket, MB, MB), 1_024)
            .counts(Calls, "2048")
            .counts(ResponseTraffic, "4")
            .counts(ForwardedTraffic, "3"),
        Example::ours("traffic by region, network and back end")
            .calls("2025-03-10", large(), 1_024)
            .calls("2025-03-10", large().region(Region::HongKong).backend(Backend::Remote), 1_024)
            .calls("2025-03-10", large().region(Region::Mumbai).network(Network::Private), 1_024)
            .calls(
                "2025-03-10",
                large().region(Region::Toronto).network(Network::Private).backend(Backend::Remote),
                1_024,
            )
            .charges([ResponseTraffic, ForwardedTraffic], "3.30"),
        Example::ours("suspended after a day in arrears")
            .account(Account::new().top_up(Time::beijing("2025-03-01")?, Decimal::from(5)))
            .calls("2025-03-10 09:15", Http, 1_000_000)
            .calls("2025-03-11 10:00", Http, 10_000)
            .costs("6.06"),
    ])
}
