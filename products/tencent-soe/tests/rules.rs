//! The harness, and each rule on both sides of its boundary.

use ratebook_tencent_soe::*;

ratebook_harness::tests!(product, snapshots = "../../snapshots");

fn at(time: &str) -> Time {
    Time::beijing(time).unwrap()
}

use Language::{Chinese, English};

fn tally(account: Account, rows: &[(&str, u64)]) -> Tally {
    let mut tally = Tally::new(&product().unwrap(), account).unwrap();
    rows.iter().for_each(|(time, calls)| tally.record(at(time), English, *calls).unwrap());
    tally
}

fn order(pack: Pack, bought: &str) -> Order {
    Order::new(pack, at(bought)).api(English)
}

#[test]
fn units_by_mode_and_length() {
    let product = product().unwrap();
    let units =
        |mode, words| product.units(English, Evaluation::of_words(English, mode, words)).unwrap();
    for mode in [Mode::Paragraph, Mode::FreeTalk] {
        assert_eq!([0, 19, 20, 21, 40, 41].map(|words| units(mode, words)), [1, 1, 1, 2, 2, 3]);
    }
    assert_eq!([Mode::Word, Mode::Sentence, Mode::Other].map(|mode| units(mode, 41)), [1; 3]);
    let by_number = |mode: &str| {
        product.units(Chinese, Call::from(Chinese).with("mode", mode).with("words", 41))
    };
    let modes = ["0", "1", "2", "3", "4", "5", "6", "7", "8"];
    assert_eq!(modes.map(|mode| by_number(mode).unwrap()), [1, 1, 3, 3, 1, 1, 1, 1, 1]);
    assert_eq!(by_number("9").unwrap_err().kind(), ErrorKind::UnknownName);
}

#[test]
fn contradictory_rows_are_refused() {
    let field = |call: Call<'_>| {
        let error = tally(Account::new(), &[]).record(at("2025-03-10"), call, 1).unwrap_err();
        error.field().unwrap().to_owned()
    };
    assert_eq!(field(Call::from(English).with("text", "one two").with("words", 21)), "words");
    assert_eq!(field(Call::from(Chinese).with("text", "你\u{fffd}")), "text");
    assert_eq!(field(Call::from(English).with("peak", 60)), "peak");
    assert_eq!(field(Call::from(Api::Concurrency)), "peak");
    assert_eq!(field(Call::from(English).with("end", at("2025-03-09 23:59:59.999"))), "end");
}

#[test]
fn requests_that_touch_do_not_overlap() {
    let fee = |end| {
        let mut tally = tally(Account::new().set(concurrency_limit(100)), &[]);
        let request = |language, end| Evaluation::of_words(language, Mode::Word, 1).until(at(end));
        tally.record(at("2025-03-10 09:00:00"), request(English, end), 60).unwrap();
        tally
            .record(at("2025-03-10 09:00:05"), request(Chinese, "2025-03-10 09:00:09"), 40)
            .unwrap();
        tally.bill().unwrap().total.to_string()
    };
    assert_eq!(fee("2025-03-10 09:00:05.000"), "300.50");
    assert_eq!(fee("2025-03-10 09:00:05.001"), "1500.50");
}

#[test]
fn the_peak_its_limit_and_their_notes() {
    let bill = |account, peak| {
        let mut tally = tally(account, &[]);
        tally.record(at("2025-03-10"), console_peak(peak), 1).unwrap();
        tally.record(at("2025-03-20"), console_peak(1), 1).unwrap();
        tally.bill().unwrap()
    };
    let says = |bill: Bill, words| bill.notes.iter().any(|note| note.text.contains(words));
    let total = |peak| bill(Account::new(), peak).total.to_string();
    assert_eq!([49, 50, 51].map(total), ["0.00", "0.00", "30.00"]);
    assert_eq!(
        [20, 21].map(|peak| says(bill(Account::new(), peak), "default limit")),
        [false, true]
    );
    assert_eq!(
        [500, 501].map(|peak| says(bill(Account::new(), peak), "negotiates")),
        [false, true]
    );
    let limited = |peak| bill(Account::new().set(concurrency_limit(60)), peak);
    assert_eq!(
        [59, 60, 61].map(|peak| limited(peak).total.to_string()),
        ["270.00", "300.00", "300.00"]
    );
    assert_eq!([60, 61].map(|peak| says(limited(peak), "is above")), [false, true]);
}

#[test]
fn one_trial_for_each_language() {
    let trial = || order(Pack::Trial10k, "2025-03-01");
    let holding =
        |second| Tally::new(&product().unwrap(), Account::new().order(trial()).order(second));
    assert!(holding(trial().api(Chinese)).is_ok());
    assert_eq!(holding(trial()).unwrap_err().kind(), ErrorKind::Denied);
}

#[test]
fn a_refund_within_15_days_is_less_the_units_used() {
    let refund = |time, used| {
        let account = Account::new().order(order(Pack::K150, "2025-03-01 09:30:10"));
        let answer = tally(account, &[("2025-03-02", used)]).refunds(at(time)).unwrap().remove(0);
        answer.amount.map_or(answer.why, |amount| amount.to_string())
    };
    assert_eq!(refund("2025-03-16 09:30:10", 20_000), "500.00");
    assert!(refund("2025-03-16 09:30:11", 20_000).starts_with("too late"));
    assert_eq!(
        [119_998, 120_000, 150_000].map(|used| refund("2025-03-03", used)),
        ["0.01", "0.00", "0.00"]
    );
}

#[test]
fn expiring_is_sent_seven_days_ahead_if_units_are_left() {
    let expiring = |emptied| {
        let account = Account::new().order(order(Pack::Trial10k, "2025-03-01 09:30:10"));
        let alerts = tally(account, &[(emptied, 10_000)]).bill().unwrap().alerts;
        alerts
            .iter()
            .find(|alert| alert.kind == AlertKind::Expiring)
            .map(|alert| Time::from(alert.at))
    };
    assert_eq!(expiring("2025-03-25 09:30:09"), None);
    assert_eq!(expiring("2025-03-25 09:30:10"), Some(at("2025-03-25 09:30:10")));
}

#[test]
fn arrears_run_to_suspension_and_closure_unless_paid_in_time() {
    let timeline = |time, yuan| {
        let account = Account::new().top_up(at("2025-03-01"), Decimal::from(10));
        let account = account.top_up(at(time), Decimal::from(yuan));
        let changes = tally(account, &[("2025-03-10", 3_000)]).bill().unwrap().service.into_iter();
        changes
            .map(|c| format!("{} {}", c.state, c.at.format("%d %T")))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let (overdue, suspended) = ("overdue 01 08:00:00", "suspended 04 08:00:00");
    assert_eq!(timeline("2025-04-01 08:00:00", 5), "");
    assert_eq!(timeline("2025-04-01 08:00:01", 5), format!("{overdue}, active 01 08:00:01"));
    assert_eq!(timeline("2025-04-04 08:00:00", 5), format!("{overdue}, active 04 08:00:00"));
    assert_eq!(
        timeline("2025-04-04 08:00:01", 6),
        format!("{overdue}, {suspended}, active 04 08:00:01")
    );
    assert_eq!(timeline("2025-04-04 08:00:01", 5), format!("{overdue}, {suspended}"));
    assert_eq!(
        timeline("2025-04-11 08:00:00", 6),
        format!("{overdue}, {suspended}, active 11 08:00:00")
    );
    assert_eq!(
        timeline("2025-04-11 08:00:01", 6),
        format!("{overdue}, {suspended}, closed 11 08:00:00")
    );
    assert_eq!(
        timeline("2025-04-02 00:00:00", 4),
        format!("{overdue}, {suspended}, closed 11 08:00:00")
    );
}

#[test]
fn a_plan_takes_the_trial_once_and_admits_an_open_refund() {
    let rows = [("2026-01-10", 10_000), ("2026-02-10", 10_000)];
    let plan = tally(Account::new(), &rows).plan().unwrap();
    assert_eq!((plan.total.to_string(), plan.optimal), ("59.90".into(), true));
    assert_eq!(plan.purchases[0].api.as_deref(), Some("english"));
    let refunded = order(Pack::K150, "2026-01-05").refunded(at("2026-01-15"));
    assert!(!tally(Account::new().order(refunded), &rows).plan().unwrap().optimal);
}
