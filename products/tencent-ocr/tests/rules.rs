//! The harness, and each rule on both sides of its boundary.

use ratebook_tencent_ocr::*;

ratebook_harness::tests!(product, snapshots = "../../snapshots");

#[test]
fn each_api_counts_towards_one_item() -> Result<()> {
    let product = product()?;
    for &api in Api::ALL {
        let units = Item::ALL.iter().map(|item| product.units(item, api));
        assert_eq!(units.sum::<Result<u64>>()?, 1, "{api}");
    }
    Ok(())
}

#[test]
fn a_mixed_call_with_no_receipts_stated_is_warned_of() -> Result<()> {
    let warns = |call: Call<'_>| -> Result<bool> {
        let bill = product()?.quote(Month::new(2025, 3)?, call, 100)?;
        Ok(bill.notes.iter().any(|note| note.kind == NoteKind::Warning))
    };
    assert!(warns(Api::MixedInvoice.into())? && !warns(mixed_receipts(0, 0))?);
    Ok(())
}

#[test]
fn an_order_for_the_mixed_api_must_name_its_item() -> Result<()> {
    let order = Order::new(Pack::K1, Time::beijing("2025-03-01")?);
    let tally = |order| Tally::new(&product()?, Account::new().order(order));
    let error = tally(order.clone().api(Api::MixedInvoice)).unwrap_err().to_string();
    assert!(error.contains("large-receipt") && error.contains("small-receipt"), "{error}");

    let mut tally = tally(order.api(Item::SmallReceipt))?;
    tally.record(Time::beijing("2025-03-10")?, mixed_receipts(1, 1), 1_100)?;
    // The pack, 200 small receipts at 0.10 and 100 large ones at 0.15.
    assert_eq!(tally.bill()?.total.to_string(), "115.00");
    Ok(())
}
