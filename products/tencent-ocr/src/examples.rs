//! The vendor's worked examples, and ours for the rules that it shows none of.

use ratebook_core::*;

use crate::{
    call::mixed_receipts,
    names::{Api::*, Item, PAGE, Pack, UnpricedApi},
};

const MIXED: &str = "Tencent Cloud, 文字识别 混贴票据计费说明";

pub(crate) fn all() -> Result<Vec<Example>> {
    let bought = Time::beijing("2025-01-01")?;
    let holding = |order: Order, paid: u32| Account::new().order(order.paid(paid.into()));
    let ten_images =
        Call::from(MixedInvoice).with("total_large_receipts", 7).with("total_small_receipts", 9);
    let failed = |code| Call::from(BusinessCard).failed(code);
    Ok(vec![
        Example::vendor("a year on three discounted packs", PAGE)
            .account(holding(Order::new(Pack::K100, bought).api(IdCard).count(3), 10_500))
            .calls("2025-01-20", IdCard, 150_000)
            .calls("2025-12-20", IdCard, 150_000)
            .costs("10500"),
        Example::vendor("free quota, then a pack, then postpaid", PAGE)
            .account(holding(Order::new(Pack::K1, bought).api(BankCard), 84))
            .calls("2025-01-20", BankCard, 2_500)
            .costs("159"),
        Example::vendor("900 ID cards", PAGE).calls("2025-03", IdCard, 900).costs("0"),
        Example::vendor("9000 licenses", PAGE).calls("2025-03", DriverLicense, 9_000).costs("1200"),
        Example::vendor("90000 pages", PAGE).calls("2025-03", GeneralBasic, 90_000).costs("8900"),
        Example::vendor("900000 cards", PAGE).calls("2025-03", BankCard, 900_000).costs("53940"),
        Example::vendor("one image of three receipts", MIXED)
            .calls("2025-03", mixed_receipts(1, 2), 1)
            .counts(Item::SmallReceipt, "3")
            .counts(Item::LargeReceipt, "1"),
        Example::vendor("ten images of sixteen receipts", MIXED)
            .calls("2025-03", ten_images, 10)
            .counts(Item::SmallReceipt, "19")
            .counts(Item::LargeReceipt, "7"),
        Example::ours("two APIs share an item, and a bound belongs to the next tier")
            .calls("2025-03", DriverLicense, 5_000)
            .calls("2025-03", VehicleLicense, 4_999)
            .calls("2025-04", DriverLicense, 5_000)
            .calls("2025-04", VehicleLicense, 5_000)
            .costs("2249.85"),
        Example::ours("what has a price from a million calls, and what has none")
            .calls("2025-03", Qrcode, 1_000_000)
            .calls("2025-03", IdCard, 1_000_000)
            .calls("2025-03", UnpricedApi::Unlisted, 10)
            .costs("29970"),
        Example::ours("most failed calls are free")
            .calls("2025-03", BusinessCard, 1_000)
            .calls("2025-03", failed("FailedOperation.ImageNoBusinessCard"), 20)
            .calls("2025-03", failed("FailedOperation.EmptyImageError"), 10)
            .calls("2025-03", failed("FailedOperation.ImageNoText"), 500)
            .costs("4.50"),
        Example::ours("postpaid use is switched off")
            .account(Account::new().set(Setting::postpaid(false)))
            .calls("2025-03", IdCard, 1_500)
            .costs("0"),
    ])
}
