//! Files of many chunks, which threads share and whose rows are summed before they are counted.

use crate::desk::*;

const ROWS: usize = 20_000;

#[test]
fn quoted_line_breaks_keep_rows_whole_and_errors_on_their_true_line() {
    // Each text looks like a row of its own after its line break.
    let row =
        "2025-03,tencent-soe,english,\"one\r\n2025-03,tencent-soe,english,\"\"two\"\"\n\"\r\n";
    let rows = format!("time,product,api,text\r\n{}", row.repeat(ROWS));
    let found = bill(&rows, "").json(0);
    assert_eq!(found["input"]["rows"], ROWS);
    assert_eq!(found["total"], "100.00");
    let bad = format!("{rows}never,tencent-soe,english,x\n{}", row.repeat(ROWS));
    bill(bad, "").refuses(&[&format!("line {}, column `time`", 2 + 3 * ROWS)]);
}

#[test]
fn plain_rows_among_quoted_ones_keep_errors_on_their_true_line() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut row = || {
        let (team, end) = (["a", "\"b\""][usize::from(rng.u16(..400) == 0)], rng.usize(..3));
        format!("2025-03-01 09:00:00,{team}{}", ["\n", "\r\n", "\r"][end])
    };
    let rows: String = std::iter::repeat_with(&mut row).take(ROWS).collect();
    let log = format!("time,team\n{rows}never,a\n{rows}");
    bill(&log, VAT).refuses(&[&format!("line {}, column `time`", 2 + ROWS)]);
    assert_eq!(bill(&log, &format!("{VAT} --skip-bad-rows")).json(0)["input"]["rows"], 2 * ROWS);
}

#[test]
fn a_json_array_keeps_its_true_lines() {
    let item = "{\n\"time\": \"2025-03\",\n\"product\": \"tencent-vat-invoice\", \"x\": \"}]\"},\n";
    let array = |last| {
        format!(
            "[\n{}{}]",
            item.repeat(ROWS),
            item.replace("2025-03", last).trim_end().trim_end_matches(',')
        )
    };
    assert_eq!(bill(array("2025-03"), "").json(0)["input"]["rows"], ROWS + 1);
    bill(array("never"), "").refuses(&[&format!("line {}, column `time`", 2 + 3 * ROWS)]);
}

#[test]
fn an_encoding_that_shows_only_late() {
    let ascii = "2025-03,tencent-soe,english,hello\n".repeat(ROWS);
    let last = format!("2025-03,tencent-soe,chinese,{}\n", "汉字".repeat(11));
    let text = format!("time,product,api,text\n{ascii}{last}");
    same_bill(&bill(gb18030(&text), "").json(0), &bill(&text, "").json(0));
}

/// A row with an odd id is never summed, so such ids give the bill of plain row-by-row counting.
#[test]
fn summed_rows_bill_as_single_ones() {
    let account = "\
        [tencent-api-gateway]\nopened = '2024-03-01'\n\
        [[tencent-fmu.packs]]\npack = '1k'\napi = 'beautify'\nbought = '2025-03-01 00:20:07'\n\
        [[tencent-fmu.packs]]\npack = '1m'\napi = 'beautify'\nbought = '2024-03-01 01:40:30'\n\
        [[top_ups]]\nvendor = 'tencent'\nat = '2025-02-01'\namount = 1\n";
    let header = "time,product,api,calls,words,region,backend,status,request_bytes,response_bytes";
    let (desk, mut rng) = (Desk::new(), fastrand::Rng::with_seed(5));
    desk.put("account.toml", account);
    // The larger spread of words makes more kinds of row than are remembered. Where odd counts are
    // rare, whole blocks of rows are summed.
    for (most_words, odd_one_in) in [(3, 1), (1_000_000, 1), (3, 200)] {
        let (mut plain, mut with_ids) = (format!("{header}\n"), format!("{header},id\n"));
        for id in 0..ROWS {
            let hour = ["02-28T23", "03-01T00", "03-01T01", "03-01T23", "03-02T00"][rng.usize(..5)];
            let time = format!("2025-{hour}:{:02}:{:02}+08:00", rng.u8(..60), rng.u8(..60));
            let calls = ["", "1", "7", "900", "0", "3000000000"];
            let calls =
                calls[if rng.u8(..odd_one_in) == 0 { rng.usize(..6) } else { rng.usize(..4) }];
            let mut pick = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
            let bytes = ["", "0", "1", "2048", "77777"];
            let rest = match id % 3 {
                0 => format!("tencent-fmu,beautify,{},,,,,,", &calls[..calls.len().min(1)]),
                1 => format!("tencent-soe,english,{calls},{},,,,,", rng.u32(..most_words)),
                _ => format!(
                    "tencent-api-gateway,{},{calls},,{},{},{},{},{}",
                    pick(&["", "websocket"]),
                    pick(&["", "ap-hongkong", "ap-mumbai"]),
                    pick(&["local", "remote"]),
                    pick(&["", "404"]),
                    pick(&bytes),
                    pick(&bytes),
                ),
            };
            plain += &format!("{time},{rest}\n");
            with_ids += &format!("{time},{rest},#{id}\n");
        }
        let [summed, single] = [plain, with_ids]
            .map(|log| desk.put("log", log).json("bill log -a account.toml --by hour"));
        same_bill(&summed, &single);
        assert_eq!(summed["input"], single["input"]);
    }
}

/// As above, an odd id keeps a row off the fast path. Each log has rows that need a warning.
#[test]
fn calls_of_models_bill_alike_on_both_paths() {
    let (desk, mut rng) = (Desk::new(), fastrand::Rng::with_seed(6));
    let headers = [
        "prompt_tokens,cached_tokens,completion_tokens,total_tokens,service_tier,web_searches",
        "input_tokens,cached_tokens,output_tokens,total_tokens,tier,kv_tokens",
        "uncached_input_tokens,cache_read_tokens,output_tokens,reasoning_tokens,error_code,words",
    ];
    for header in headers {
        let mut rows = Vec::new();
        for id in 0..ROWS / 4 {
            let (cached, output) = (rng.u64(..3) * 900, rng.u64(..500));
            let input = cached + [10, 198_200, 272_000, 10_000_000][rng.usize(..400) / 133];
            let total = input + output + u64::from(rng.u8(..50) == 0);
            let mut pick = |usual: &str, rare: &[&str]| {
                rare.get(rng.usize(..40)).map_or(usual, |rare| rare).to_owned()
            };
            let cells = [
                format!("2026-11-20T{:02}:{:02}:07Z", id % 24, id % 60),
                pick("gpt-5.4", &["claude-sonnet-4-6", "deepseek-flash", "mystery"]),
                pick("\"a, \"\"b\"\"\nc\"", &["", "plain"]),
                input.to_string(),
                pick(&cached.to_string(), &["", "NULL", "\"0\""]),
                output.to_string(),
                pick(&total.to_string(), &[""]),
                pick("", &["batch", "flex", "default"]),
                pick("", &["0", "2"]),
            ];
            rows.push((id, cells.join(",")));
        }
        rows.extend_from_within(..300);
        let [fast, general] = ["r", "#"].map(|prefix| {
            let rows = rows.iter().map(|(id, cells)| format!("{prefix}{id},{cells}\n"));
            let log = format!("id,time,model,content,{header}\n{}", String::from_iter(rows));
            let run = desk.put("log", log).run("bill log --currency USD --format json");
            run.out + &run.err
        });
        assert!(fast.contains("\"repeated_ids\": 300"), "{fast}");
        assert_eq!(fast, general);
    }
}

#[test]
fn an_id_with_other_tokens_is_refused_on_its_line_however_it_was_read() {
    let row =
        |id, output| format!("r{id},2026-11-20 09:00:07,deepseek-flash,\"a\nb\",10,{output}\n");
    let rows: String = (0..1_000).map(|id| row(id, 5)).collect();
    let log = format!("id,time,model,content,prompt_tokens,output_tokens\n{rows}");
    // The first row of a kind takes the general path, and its repeat the fast one.
    let repeats = bill(format!("{log}{}{}", row(0, 5), row(999, 5)), "").json(0);
    assert_eq!(repeats["input"]["repeated_ids"], 2);
    let clash = format!("{log}{}{}", row(990, 6), row(1_000, 5));
    bill(clash, "--skip-bad-rows").refuses(&["line 2002, column `id`", "r990"]);
}
