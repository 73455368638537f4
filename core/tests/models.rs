//! The rules of model tables that the call-by-call test does not reach: sums, substitutions,
//! extensions, notes and mistakes.

mod common;

use common::*;
use ratebook_core::{TokenKind::*, *};

const MILLION: u64 = 1_000_000;

ids! {
    enum Plan { Paid = "paid", Free = "free" }
    enum Region { Global = "global", Us = "us" }
}

#[rustfmt::skip]
fn table() -> ModelTable<3> {
    ModelTable::new("made up", [Input, CacheRead, Output]).checked("2026-11-01")
        .model("large",         ["2",   "0.2", "10"]).also(&["large-2026"])
            .over(200_000,      ["4",   "0.4", "15"])
            .from("2026-12-15", ["2",   "0.1", "10"])
            .factor(Factor::tier("batch", "0.5").doubt("Only a catalogue has this."))
            .factor(Factor::region("us", "1.1"))
        .model("small",         ["0.1", "-",   "0.4"])
        .model("old",           ["1",   "-",   "1"]).rerouted("2026-12-01", "small")
}

fn builder() -> ProductBuilder {
    Product::builder("acme-llm", "Models", VENDOR).models(table())
}

fn call(model: &'static str, input: u64, output: u64) -> Call<'static> {
    let call = Call::named(model).with("uncached_input_tokens", input);
    call.with("cache_read_tokens", 0).with("output_tokens", output)
}

fn tally_of(product: &Product, account: Account, rows: &[(&str, Call<'_>)]) -> Tally {
    let mut tally = Tally::new(product, account).unwrap();
    rows.iter().for_each(|(time, call)| tally.record(at(time), call.clone(), 1).unwrap());
    tally
}

fn bill_of(product: &Product, rows: &[(&str, Call<'_>)]) -> Bill {
    tally_of(product, Account::new(), rows).bill().unwrap()
}

fn total(product: &Product, time: &str, call: Call<'_>) -> String {
    let bill = bill_of(product, &[(time, call)]);
    bill.total.to_string() + if bill.complete { "" } else { " + unpriced" }
}

fn noted(bill: &Bill, code: NoteCode) -> String {
    bill.notes.iter().filter(|note| note.code == code).map(|note| &note.text[..]).collect()
}

fn row(input: u64) -> PriceRow {
    PriceRow::new("a contract").price(Input, input.into()).price(Output, 1.into())
}

#[test]
fn a_line_is_for_one_model_kind_and_price_and_keeps_every_digit() {
    let cached = || call("large-2026", 1, 0).with("cache_read_tokens", 3);
    let rows = [("2026-12-01", cached()), ("2026-12-20", cached())];
    let rows =
        rows.map(|(time, call)| (time, call.with("service_tier", "batch").with("region", "US")));
    let bill = bill_of(&builder().build().unwrap(), &rows);
    let lines = bill.statements[0].lines.iter();
    let lines = lines.map(|line| format!("{} {}: {}", line.meter, line.amount.unwrap(), line.why));
    // The later list repeats the price of input, which therefore keeps one line.
    assert_eq!(
        Vec::from_iter(lines),
        [
            "large/input 0.0000022: 2 × 1.1 / 1,000,000, standard price × 0.5 for batch × 1.1 for us",
            "large/cache_read 0.00000033: 3 × 0.11 / 1,000,000, standard price × 0.5 for batch × 1.1 for us, until 2026-12-15 00:00",
            "large/cache_read 0.000000165: 3 × 0.055 / 1,000,000, standard price × 0.5 for batch × 1.1 for us, list of 2026-12-15",
        ]
    );
    assert_eq!(noted(&bill, NoteCode::DoubtfulPrice), "`large`: Only a catalogue has this.");
}

#[test]
fn sums_get_the_lowest_row_and_warn_only_where_a_call_could_be_long() {
    let product = builder().build().unwrap();
    let sums = |input: u64| {
        Call::named("large").with("total_prompt_tokens", input).with("total_output_tokens", 0)
    };
    for (time, call, total, warns) in [
        ("2026-11-03", sums(200_000), "0.40", false),
        ("2026-11-03", sums(MILLION), "2.00", true),
        ("2026-11-03", sums(MILLION).with("input_up_to", 200_000), "2.00", false),
        ("2026-11-03", sums(MILLION).with("input_over", 200_000), "4.00", false),
        ("2026-12-20", sums(MILLION), "2.00", false),
    ] {
        let bill = bill_of(&product, &[(time, call.clone())]);
        let found =
            (bill.total.to_string(), noted(&bill, NoteCode::SummedRows).contains("200,000"));
        assert_eq!(found, (total.into(), warns), "{call:?}");
    }
}

#[test]
fn whatever_has_no_price_is_named() {
    let product = builder().build().unwrap();
    for (call, name) in [
        (call("large-2", 1, 1), "the model `large-2`"),
        (call("small", 1, 1).with("service_tier", "batch"), "`small` in the service tier `batch`"),
        (call("large", 1, 1).with("region", "eu"), "`large` in the region `eu`"),
        (call("small", 1, 1).with("cache_read_tokens", 1), "`cache_read` tokens of `small`"),
        (call("small", 1, 1).with_usage("generated_images", 2), "`generated_images`"),
    ] {
        let bill = bill_of(&product, &[("2026-11-03", call.clone())]);
        let notes = noted(&bill, NoteCode::Unpriced) + &noted(&bill, NoteCode::UnknownModel);
        assert!(!bill.complete && notes.contains(name), "{notes}");
        let receipt =
            Tab::new(&product, Account::new()).unwrap().charge(at("2026-11-03"), call, 1).unwrap();
        assert!(receipt.is_unpriced() && receipt.warnings[0].contains(name), "{receipt:?}");
    }
    assert_eq!(
        total(&product, "2026-11-03", call("small", 1, 1).with_usage("generated_images", 0)),
        "0.00"
    );
    let misspelt =
        Tally::new(&product, Account::new()).unwrap().record(at("2026-11"), Call::named("smal"), 1);
    assert_eq!(misspelt.unwrap_err().kind(), ErrorKind::UnknownName);
}

#[test]
fn unknown_models_bill_beside_any_currency_however_many_they_are() {
    let mut unknown = Tally::new(&Product::for_unknown_models(), Account::new()).unwrap();
    for nth in 0..500 {
        let name = format!("model-{nth}");
        unknown.record(at("2026-11-03"), Call::named(&name).with("prompt_tokens", 2), 1).unwrap();
    }
    let mut reread = unknown.blank().unwrap();
    reread.add_saved(&unknown.save()).unwrap();
    let known = tally_of(
        &builder().build().unwrap(),
        Account::new(),
        &[("2026-11-03", call("small", 10 * MILLION, 0))],
    );
    let bill = bill(&[reread, known], View::new()).unwrap();
    assert_eq!(
        (bill.currency, bill.total.to_string(), bill.complete),
        ("CNY", "1.00".into(), false)
    );
    assert_eq!(bill.statements[1].lines[0].units, 1_000);
    assert!(noted(&bill, NoteCode::UnknownModel).contains("and 80 more"));
    assert!(noted(&bill, NoteCode::Unpriced).contains("400 calls"));
}

#[test]
fn substitutions_reroutes_refusals_and_thinking() {
    let thinking = ModelTable::new("made up", [Input, Output, ThinkingOutput])
        .model("thinker", ["1", "2", "8"])
        .over(1_000, ["1", "2", "-"]);
    let product = builder()
        .models(thinking)
        .billed_as(CacheWrite1h, CacheWrite)
        .billed_as(CacheWrite, Input)
        .tier_alias("bulk", "batch")
        .free_refusals("2026-06-02", &[])
        .free_refusals("2026-09-24", &["bio"]);
    let (product, refusal) = (product.build().unwrap(), |category| {
        call("small", 10 * MILLION, 0).with("refusal", category)
    });
    for (time, call, expected) in [
        ("2026-11-03", call("small", 0, 0).with("cache_write_1h_tokens", 10 * MILLION), "1.00"),
        ("2026-11-03", call("large", 0, MILLION).with("service_tier", "bulk"), "5.00"),
        ("2026-11-30 23:59:59", call("old", MILLION, 0), "1.00"),
        ("2026-12-01", call("old", MILLION, 0), "0.10"),
        ("2026-06-01", refusal("bio"), "1.00"),
        ("2026-06-02", refusal("bio"), "0.00"),
        ("2026-09-24", refusal("bio"), "1.00"),
        ("2026-09-24", refusal("cyber"), "0.00"),
        ("2026-11-03", call("thinker", 0, MILLION).with("reasoning_tokens", 0), "2.00"),
        ("2026-11-03", call("thinker", 0, MILLION).with("reasoning_tokens", 1), "8.00"),
        (
            "2026-11-03",
            call("thinker", 1_001, MILLION).with("reasoning_tokens", 1),
            "0.00 + unpriced",
        ),
    ] {
        assert_eq!(total(&product, time, call.clone()), expected, "{time} {call:?}");
    }
}

#[test]
fn an_account_can_set_the_region_choose_a_free_plan_and_have_a_discount_or_gift() {
    let product = builder()
        .setting(Field::choice::<Region>("region", "where calls are served").or(Region::Global))
        .setting(Field::choice::<Plan>("plan", "the account's plan").or(Plan::Paid))
        .free_with("plan", Plan::Free);
    let (product, rows) = (
        product.build().unwrap(),
        [("2026-11-03", call("large", 0, MILLION)), ("2026-11-03", call("small", 0, MILLION))],
    );
    let gift = Gift::units(MILLION / 2, at("2026-11"), at("2026-12")).api("small/output");
    for (account, total, notes_default) in [
        (Account::new(), "10.40", true),
        (Account::new().set(Setting::new("plan", Plan::Free)), "0.00", true),
        (Account::new().discount(Discount::percent(50.into()).api("large-2026")), "5.40", true),
        (Account::new().gift(gift), "10.20", true),
        (Account::new().set(Setting::new("region", Region::Us)), "11.00", false),
    ] {
        let bill = tally_of(&product, account, &rows).bill().unwrap();
        let found = (
            bill.total.to_string(),
            noted(&bill, NoteCode::DefaultTaken).contains("1 call: no `region`"),
        );
        assert_eq!(found, (total.into(), notes_default));
    }
}

#[test]
fn an_extension_changes_only_what_it_states() {
    let base = builder().build().unwrap();
    let with = |model: ModelPrices| base.extended([], [model.from_file("mine.toml")]).unwrap();
    let batch = |model| call(model, 100_000, 0).with("service_tier", "batch");
    let totals = |product: &Product, model| {
        ["2026-10-01", "2026-11-20", "2026-12-20"].map(|time| total(product, time, batch(model)))
    };
    assert_eq!(totals(&with(ModelPrices::new("large").also(&["prod"])), "prod"), ["0.10"; 3]);
    assert_eq!(totals(&with(ModelPrices::new("large-2026").row(row(6))), "large"), ["0.30"; 3]);

    let dated = with(ModelPrices::new("large").row(row(6).from("2026-11-10")));
    assert_eq!(totals(&dated, "large"), ["0.10", "0.30", "0.10"]);
    let ended = bill_of(&dated, &[("2026-12-20", call("large", 1, 0))]);
    assert!(noted(&ended, NoteCode::DoubtfulPrice).contains("mine.toml end on 2026-12-15"));

    let factor = ModelPrices::new("large")
        .row(row(6).from("2026-12-18"))
        .factor(Factor::tier("batch", "0.1"));
    assert_eq!(totals(&with(factor), "large"), ["0.10", "0.10", "0.06"]);
    // A user's alias takes a name away from a built-in model.
    let renamed = with(ModelPrices::new("small").also(&["large-2026"]));
    assert_eq!(total(&renamed, "2026-11-03", call("large-2026", MILLION, 0)), "0.10");
}

#[test]
fn a_saved_tally_is_refused_only_if_a_new_bound_falls_among_its_calls() {
    let base = builder().build().unwrap();
    let rows =
        [("2026-11-03", call("large", 300_000, 0)), ("2026-11-04", call("small", MILLION, 0))];
    let saved = tally_of(&base, Account::new(), &rows).save();
    let under = |model: ModelPrices| {
        let mut tally = Tally::new(&base.extended([], [model]).unwrap(), Account::new()).unwrap();
        tally
            .add_saved(&saved)
            .map(|()| tally.bill().unwrap().total.to_string())
            .map_err(|e| e.field().unwrap().to_owned())
    };
    let sized = |name, over| ModelPrices::new(name).row(row(1)).row(row(10).over(over));
    assert_eq!(under(ModelPrices::new("large").row(row(1))), Ok("0.40".into()));
    assert_eq!(under(sized("large", 100_000)), Ok("3.10".into()));
    assert_eq!(under(sized("large", 272_000)), Err("large".into()));
    assert_eq!(under(sized("small", 100_000)), Err("small".into()));
    let later = ModelPrices::new("small")
        .row(row(1).from("2026-12-01"))
        .row(row(2).from("2026-12-01").over(5));
    assert_eq!(under(later), Ok("1.30".into()));
}

#[test]
fn a_price_is_doubted_from_91_days_after_its_check() {
    let product = builder().build().unwrap();
    let doubt =
        |time| noted(&bill_of(&product, &[(time, call("small", 1, 1))]), NoteCode::StalePrices);
    assert_eq!(doubt("2027-01-30 23:59:59"), "");
    assert!(doubt("2027-01-31").contains("`small` on 2026-11-01"));
}

#[test]
fn a_forecast_carries_each_price_class_forward() {
    let (product, mut rows) = (builder().build().unwrap(), Vec::new());
    let days = Vec::from_iter((1..=10).map(|day| format!("2026-11-{day:02} 00:10")));
    for day in &days {
        rows.extend([(&day[..], call("large", 250_000, 0)), (&day[..], call("large", 50_000, 0))]);
    }
    let tallies = [tally_of(&product, Account::new(), &rows)];
    let forecast = forecast(&tallies, &ForecastOptions::new().at(at("2026-11-11"))).unwrap();
    // 30 days of 1.00 for the long call and 0.10 for the short one.
    assert!(
        (forecast.projected - Decimal::from(33)).abs() < Decimal::new(5, 2),
        "{}",
        forecast.projected
    );
}

#[test]
fn a_mistake_names_its_model() {
    let one = || ModelTable::new("made up", [Input]).model("m", ["1"]);
    for (models, cause) in [
        (one().over(5, ["1,5"]), "expected a figure"),
        (one().over(0, ["2"]), "two rows have the same"),
        (one().factor(Factor::tier("batch", "half")), "expected a figure"),
        (one().factor(Factor::tier("default", "2")), "take no factor"),
        (
            one().factor(Factor::region("us", "2")).factor(Factor::region("us", "3").from("2026")),
            "expected a time",
        ),
        (
            one()
                .factor(Factor::region("us", "2"))
                .factor(Factor::region("us", "3").from("2026-01")),
            "two factors",
        ),
        (one().tier("a/b", ["1"]), "letters, digits"),
        (one().also(&["small"]), "already a name of `small`"),
        (one().rerouted("2026-01-01", "nowhere"), "unknown API"),
        (one().rerouted("2026-01-01", "n").model("n", ["1"]).rerouted("2026-02-01", "m"), "loop"),
    ] {
        let error = builder().models(models).build().unwrap_err();
        assert!(error.reason().contains(cause) && error.field() == Some("m"), "{error}");
    }
    let flat = PriceList::new("2026-11-01", "a contract")
        .on(["large/input"])
        .postpaid(Flat::new("1").unwrap());
    assert_eq!(
        builder().build().unwrap().with_prices(flat).unwrap_err().field(),
        Some("large/input")
    );
}

#[test]
fn free_units_fill_the_first_tier_only_where_the_prices_say_so() {
    let product = |counts: Option<bool>| {
        let tiers =
            Tiers::graduated().free_counts_toward_tiers(counts).up_to(100, "5").above("4").unwrap();
        two_meters()
            .prices(PriceList::undated("made up").grant(Grant::monthly(10)).postpaid(tiers))
            .build()
            .unwrap()
    };
    for (counts, total, doubt, worked) in [
        (Some(true), "650.00", "", ("100 calls, 10 of them free", "450.00")),
        (Some(false), "660.00", "", ("110 calls, 10 of them free", "500.00")),
        (None, "660.00", "650.00 instead of 660.00", ("110 calls, 10 of them free", "500.00")),
    ] {
        let product = product(counts);
        let bill = product.quote("2026-11".parse().unwrap(), Api::Read, 150).unwrap();
        let note = noted(&bill, NoteCode::OtherReading);
        assert!(
            bill.total.to_string() == total
                && note.contains(doubt)
                && note.is_empty() == doubt.is_empty(),
            "{bill:?}"
        );
        let mut tab = Tab::new(&product, Account::new()).unwrap();
        let charged: Decimal =
            (0..150).map(|_| tab.charge(at("2026-11-03"), Api::Read, 1).unwrap().amount).sum();
        assert_eq!(charged, bill.total);
        let (quantity, cost) = &product.sheet().unwrap().price_lists[0].terms[0].costs[0];
        assert_eq!((&quantity[..], &cost[..]), worked);
    }
}

/// `record` reuses how an earlier call was counted, and `record_row` never does.
#[test]
fn calls_that_follow_similar_ones_count_as_they_do_alone() -> Result<()> {
    let table = ModelTable::new("Acme, Pricing", [Input, CacheRead, Output, ThinkingOutput])
        .model("large", ["2", "0.2", "10", "20"])
        .over(100, ["4", "0.4", "15", "30"])
        .from("2026-03-10 12:30", ["1", "0.1", "5", "-"])
        .over(120, ["3", "-", "8", "9"])
        .model("small", ["1", "-", "2", "-"]);
    let old = ModelPrices::new("old").rerouted("2026-03-10 12:10", "large");
    let old = old.row(PriceRow::new("Acme, Pricing").price(Input, 7.into()));
    let product =
        Product::builder("acme", "Acme", Vendor::new("acme", "Acme", Currency::USD, Zone::UTC))
            .models(table)
            .models([old])
            .billed_as(CacheWrite, Input)
            .build()?;
    let columns = [
        "uncached_input_tokens",
        "cache_read_tokens",
        "cache_write_tokens",
        "output_tokens",
        "reasoning_tokens",
        "prompt_tokens",
        "completion_tokens",
        "cached_tokens",
        "audio_input_tokens",
    ];
    let (mut rng, noon) = (fastrand::Rng::with_seed(1), Zone::UTC.parse("2026-03-10 12:00")?);
    for _ in 0..60 {
        let (mut reusing, mut alone) =
            (Tally::new(&product, Account::new())?, Tally::new(&product, Account::new())?);
        let filled: Vec<_> = columns.into_iter().filter(|_| rng.u8(..5) < 2).collect();
        for _ in 0..400 {
            let at = Time::from_unix_millis(
                noon.unix_millis() + 600_000 * rng.i64(0..5) - rng.i64(0..2),
            );
            let api = rng.usize(..product.apis().len());
            let mut call = Call::named(product.apis()[api].id);
            let mut values = vec![Value::Absent; product.columns().len()];
            for &column in &filled {
                let count = [0, 1, 20, 99, 100, 101, 120, 121][rng.usize(..8)];
                call = call.with(column, count);
                values[product.find_column(column).unwrap()] = Value::Count(count);
            }
            assert_eq!(reusing.record(at, call, 1), alone.record_row(at, api, &values, 1));
        }
        assert_eq!(reusing.bill()?, alone.bill()?);
    }
    Ok(())
}
