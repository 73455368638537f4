//! The harness, and each rule on both sides of its boundary.

use ratebook_aws_api_gateway::*;

ratebook_harness::tests!(product, snapshots = "../../snapshots");

fn quote(request: Request, calls: u64) -> Result<Bill> {
    product()?.quote(Month::new(2025, 11)?, request, calls)
}

#[test]
fn each_started_block_is_a_unit() -> Result<()> {
    let product = product()?;
    for (bytes, http, messages) in
        [(0, 1, 1), (32_768, 1, 1), (32_769, 1, 2), (524_288, 1, 16), (524_289, 2, 17)]
    {
        assert_eq!(product.units(MeterId::Http, Request::http(bytes, 0))?, http);
        assert_eq!(product.units(MeterId::WebSocket, Request::message(bytes))?, messages);
    }
    Ok(())
}

#[test]
fn each_line_is_rounded() -> Result<()> {
    // 0.004 for the calls and 0.0041 for the responses would make a cent together.
    assert_eq!(quote(Request::http(1, 12_288), 4_000)?.total.to_string(), "0.00");
    Ok(())
}

#[test]
fn the_last_tiers_start_at_their_bounds() -> Result<()> {
    assert_eq!(quote(Request::rest(0), 20_001_000_000)?.total.to_string(), "48254.61");
    assert_eq!(quote(Request::message(1), 1_001_000_000)?.total.to_string(), "1000.80");
    Ok(())
}

#[test]
fn no_other_region_has_a_price() -> Result<()> {
    for &region in Region::ALL {
        for request in
            [Request::http(1, 1), Request::rest(1), Request::message(1), Request::connection(1)]
        {
            let bill = quote(request.region(region), 30)?;
            assert_eq!(bill.statements[0].complete, region == Region::UsEast1, "{region}");
        }
    }
    Ok(())
}

#[test]
fn a_total_that_shows_large_requests_is_warned_of() -> Result<()> {
    let warns = |total: u64| {
        let call = Call::from(Api::Http).with("total_request_bytes", total);
        let bill = product()?.quote(Month::new(2025, 3)?, call, 10)?;
        Ok::<_, Error>(bill.notes.iter().any(|note| note.kind == NoteKind::Warning))
    };
    assert_eq!([warns(10 * 512 * 1024)?, warns(10 * 512 * 1024 + 1)?], [false, true]);
    Ok(())
}
