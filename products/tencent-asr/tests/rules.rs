//! The harness, and each rule on both sides of its boundary.

use std::time::Duration;

use ratebook_tencent_asr::*;

ratebook_harness::tests!(product, snapshots = "../../snapshots");

#[test]
fn seconds_come_from_one_column_and_are_required() -> Result<()> {
    let units = |call: Call<'_>| product()?.units(Api::File, call);
    let millis = |length| audio(Api::File, Duration::from_millis(length));
    assert_eq!([units(millis(1_000))?, units(millis(1_001))?], [1, 2]);
    assert_eq!(units(Call::from(Api::File).with("total_seconds", 90))?, 90);
    assert!(units(Api::File.into()).is_err() && units(millis(1).with("total_seconds", 1)).is_err());
    Ok(())
}

#[test]
fn a_reading_of_hours_needs_its_unit() -> Result<()> {
    let at = Time::beijing("2025-03-01")?;
    let tally = |pack, api| {
        Tally::new(&product()?, Account::new().order(Order::new(pack, at).api(api).left(400, at)))
    };
    assert!(tally(Pack::H1000, Api::File).unwrap_err().to_string().contains("\"400 h\""));
    tally(Pack::M1, Api::Sentence).map(drop)
}

#[test]
fn with_postpaid_off_use_beyond_the_quota_is_rejected() -> Result<()> {
    let mut tally = Tally::new(&product()?, Account::new().set(Setting::postpaid(false)))?;
    tally.record(Time::beijing("2025-03-10")?, Api::Sentence, 5_001)?;
    let lines = &tally.bill()?.statements[0].lines;
    let lines: Vec<_> = lines.iter().map(|line| (line.kind, line.units)).collect();
    assert_eq!(lines, [(LineKind::Free, 5_000), (LineKind::Rejected, 1)]);
    Ok(())
}
