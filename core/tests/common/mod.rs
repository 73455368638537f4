//! What the tests' made-up products share.
#![allow(dead_code, reason = "each test file uses its own part")]

pub mod wild;

use chrono::Months;
use fastrand::Rng;
use ratebook_core::*;

pub const ZONE: Zone = Zone::BEIJING;

ids! {
    pub enum Api { Read = "read", Write = "write" }
    pub enum Pack { Small = "small", Medium = "medium", Large = "large" }
}

pub const VENDOR: Vendor = Vendor::new("acme", "Acme", Currency::CNY, Zone::BEIJING);

/// Two APIs, each with a meter of its own.
pub fn two_meters() -> ProductBuilder {
    let product = Product::builder("acme-store", "Store", VENDOR).apis::<Api>();
    product.meter(Meter::calls_of(Api::Read)).meter(Meter::calls_of(Api::Write))
}

pub fn at(time: &str) -> Time {
    Time::beijing(time).unwrap()
}

/// `steps` of 10^-`decimals`, as a declaration takes a figure.
pub fn figure(steps: u64, decimals: u32) -> &'static str {
    Decimal::new(steps as i64, decimals).to_string().leak()
}

/// The seeds of a property test. `RATEBOOK_SEEDS` asks for a longer run.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("RATEBOOK_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

/// Times crowd around month ends, 29 February and one another, a second apart.
pub fn instant(rng: &mut Rng) -> Time {
    let days = ["01-31", "02-01", "02-28", "02-29", "03-01", "03-29", "03-31", "04-01", "04-30"];
    let day = at(&format!("2024-{}", days[rng.usize(..days.len())]));
    let seconds = [0, 1_800, 86_399][rng.usize(..3)] + rng.i64(-1..=1);
    Time::from_unix_millis(day.unix_millis() + seconds * 1_000)
}

pub fn months_after(time: Time, months: u16) -> Time {
    (ZONE.local(time) + Months::new(months.into())).into()
}
