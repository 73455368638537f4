//! The sums that FOCUS promises and its validator does not check, on seeded accounts.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use crate::desk::*;

const PRODUCTS: [(&str, &str, [&str; 2]); 4] = [
    ("tencent-vat-invoice", "verify", ["1k", "10k"]),
    ("tencent-soe", "english", ["150k", "1m"]),
    ("tencent-fmu", "lipstick", ["1k", "10k"]),
    ("chatopera", "faq", ["5k", "100k"]),
];

/// An account with one order of each product, and its usage.
fn situation(rng: &mut fastrand::Rng) -> (String, String) {
    let (mut account, mut log) = (String::new(), "time,product,api,calls\n".to_owned());
    for (product, api, packs) in PRODUCTS {
        let (month, pack) = (rng.u8(1..=4), packs[rng.usize(..2)]);
        account += &format!(
            "[[{product}.packs]]\npack = '{pack}'\nbought = 2025-0{month}-18\ncount = {}\npaid = {}.{:02}\n",
            rng.u8(1..=3),
            rng.u32(200..900),
            rng.u8(..100),
        );
        if ["tencent-soe", "tencent-fmu"].contains(&product) {
            account += &format!("api = '{api}'\n");
        }
        match rng.u8(..3) {
            0 if product == "tencent-soe" => {
                account += &format!("refunded = 2025-0{}-01\n", month + 1)
            }
            1 => account += &format!("left = {}\nleft_at = 2025-0{month}-19\n", rng.u32(..1_000)),
            _ => {}
        }
        for _ in 0..rng.u8(..12) {
            let day = format!("{}-0{}-{}", rng.u16(2025..=2026), rng.u8(1..=6), rng.u8(20..=28));
            log += &format!("{day},{product},{api},{}\n", rng.u32(..4_000));
        }
    }
    (account, log)
}

#[test]
fn billed_cost_is_the_total_and_effective_cost_is_what_packs_cost() {
    let (desk, mut kinds) = (Desk::new(), BTreeSet::new());
    for seed in 0..40 {
        let (account, log) = situation(&mut fastrand::Rng::with_seed(seed));
        desk.put("a.toml", account).put("log", log);
        // By then every pack has expired.
        let command = "bill log -a a.toml --to 2026-12";
        let (bill, run) = (desk.json(command), desk.run(&format!("{command} --format focus")));
        let rows = table(&run.out);
        let at = |name: &str| rows[0].iter().position(|known| known == name).unwrap();
        let sum = |column, keep: &dyn Fn(&str, &str) -> bool| -> Decimal {
            let kept =
                rows[1..].iter().filter(|row| keep(&row[at("x_Product")], &row[at("x_Kind")]));
            kept.map(|row| row[at(column)].parse::<Decimal>().unwrap()).sum()
        };
        assert_eq!(sum("BilledCost", &|_, _| true), number(&bill["total"]), "seed {seed}");
        assert_eq!(sum("EffectiveCost", &|_, _| true), number(&bill["total"]), "seed {seed}");
        for (product, ..) in PRODUCTS {
            let of = |column, kinds: &[&str]| {
                sum(column, &|p, kind| p == product && kinds.contains(&kind))
            };
            let paid = of("BilledCost", &["purchase", "refund"]);
            assert_eq!(of("EffectiveCost", &["pack", "unlogged", "expired"]), paid, "seed {seed}");
        }
        kinds.extend(rows[1..].iter().map(|row| row[at("x_Kind")].clone()));
    }
    let all = ["expired", "free", "pack", "postpaid", "purchase", "refund", "rounding", "unlogged"];
    assert_eq!(Vec::from_iter(kinds), all);
}
