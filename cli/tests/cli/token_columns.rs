//! Logs of model calls in no known layout: how a model picks its product, what the columns of tokens
//! mean, and the warnings where that is in doubt.

use serde_json::{Value, json};

use crate::desk::*;

/// Per million tokens: 10 for input, 1 for a cache read, 20 for a cache write and 100 for output.
const ACME: &str = r#"
format_version = 1
id = "acme"
title = "Acme's models"
vendor = { id = "acme", name = "Acme", currency = "USD", zone = "+00:00" }

[models."acme-large"]
aliases = ["my-proxy/big"]
source = "Acme, Pricing"
checked = "2026-12-01"
prices = [{ input = "10", cache_read = "1", cache_write = "20", output = "100" }]
"#;

fn run(command: &str, log: impl AsRef<[u8]>, options: &str) -> Run {
    let desk = Desk::new();
    desk.put("acme.toml", ACME).put("log", log);
    desk.run(&format!("{command} log --prices acme.toml --format json {options}"))
}

/// Bills one call of Acme's model, with these further columns.
fn acme(header: &str, cells: &str, options: &str) -> Run {
    run("bill", format!("time,model,{header}\n2026-11-02T10:00:07Z,acme-large,{cells}\n"), options)
}

/// A million tokens of uncached input for each model, on a Saturday, when DeepSeek is off-peak.
fn calls_of(models: &[&str]) -> String {
    let rows =
        models.iter().map(|model| format!("2026-11-14T10:00:07+08:00,{model},1000000,0,0\n"));
    format!(
        "time,model,uncached_input_tokens,cache_read_tokens,output_tokens\n{}",
        String::from_iter(rows)
    )
}

fn products(bill: &Value) -> Vec<&str> {
    each(&bill["statements"]).map(|statement| statement["product"].as_str().unwrap()).collect()
}

#[test]
fn the_model_picks_the_product() {
    let log = calls_of(&["deepseek-flash"]);
    assert_eq!(products(&run("bill", &log, "").json(0)), ["deepseek"]);
    assert_eq!(products(&run("bill", &log, "--currency usd").json(0)), ["deepseek-usd"]);
    let desk = Desk::new();
    desk.put("log", &log).put("a", "[deepseek-usd]\n");
    assert_eq!(products(&desk.json("bill log -a a")), ["deepseek-usd"]);
    assert_eq!(products(&desk.json("bill log -a a --currency CNY")), ["deepseek"]);
    let mixed = calls_of(&["deepseek-flash", "acme-large"]);
    assert_eq!(products(&run("bill", mixed, "--currency USD").json(0)), ["acme", "deepseek-usd"]);
}

#[test]
fn a_route_to_the_vendor_and_a_context_suffix_change_nothing() {
    let names = ["acme-large", "acme/acme-large", "acme-large[1m]", "ACME-Large", "my-proxy/big"];
    run("bill", calls_of(&names), "").quietly_totals("50.00");
    let routed = run("bill", calls_of(&["deepseek/deepseek-flash[1m]"]), "--product deepseek");
    same_bill(&routed.json(0), &run("bill", calls_of(&["deepseek-flash"]), "").json(0));
}

#[test]
fn an_unknown_model_or_another_seller_is_unpriced_and_the_rest_is_billed() {
    for name in
        ["acme-large-2", "acme", "acme-large.0", "openrouter/acme/acme-large", "groq/acme-large"]
    {
        for options in ["", "--product acme"] {
            let found = run("bill", calls_of(&["acme-large", name]), options).json(3);
            assert_eq!((&found["total"], &found["complete"]), (&"10.00".into(), &false.into()));
            says(&found["notes"], &[name]);
        }
    }
    says(&run("bill", calls_of(&["nobody-1"]), "").json(3)["notes"], &["nobody-1"]);
    let sold =
        |seller| acme("provider,prompt_tokens,output_tokens", &format!("{seller},1000000,0"), "");
    says(&sold("OpenRouter").json(3)["notes"], &["openrouter/acme-large"]);
    for seller in ["acme", "openai", ""] {
        sold(seller).quietly_totals("10.00");
    }
    // The column may not be about sellers at all, so the row is billed, with a warning.
    let found = sold("team-7").json(0);
    assert_eq!(found["total"], "10.00");
    says(&found["notes"], &["team-7", "no known seller"]);
}

#[test]
fn the_names_beside_input_tokens_or_a_total_settle_what_it_holds() {
    let (includes, excludes) = ("21.00", "31.00");
    let cells = "3000000,1000000,0";
    for (cache, total) in [
        ("cached_tokens", includes),
        ("cached_input_tokens", includes),
        ("input_tokens_details.cached_tokens", includes),
        ("cache_read_input_tokens", excludes),
    ] {
        acme(&format!("input_tokens,{cache},output_tokens"), cells, "").quietly_totals(total);
    }
    let neutral = "input_tokens,cache_read_tokens,output_tokens";
    acme(neutral, cells, "")
        .refuses(&["--map prompt_tokens=input_tokens", "--map uncached_input_tokens="]);
    acme(neutral, cells, "--map prompt_tokens=input_tokens").quietly_totals(includes);
    acme(neutral, cells, "--map uncached_input_tokens=input_tokens").quietly_totals(excludes);
    acme(neutral, "3000000,0,0", "").quietly_totals("30.00");
    let with_total =
        |total| acme(&format!("{neutral},total_tokens"), &format!("{cells},{total}"), "");
    with_total(3_000_000).quietly_totals(includes);
    with_total(4_000_000).quietly_totals(excludes);
    with_total(5_000_000).refuses(&["--map prompt_tokens="]);
    let nested = json!({"time": "2026-11-02T10:00:07Z", "model": "acme-large", "r": {"usage": {
        "input_tokens": 3_000_000, "cache_creation_input_tokens": 1_000_000, "output_tokens": 10_000}}});
    run("bill", nested.to_string(), "").quietly_totals("51.00");
}

#[test]
fn a_count_of_tokens_that_is_not_read() {
    let (header, cells) = ("prompt_tokens,kv_reused_tokens,completion_tokens", "3000000,1000000,0");
    acme(header, cells, "")
        .warns("30.00", &["`kv_reused_tokens`", "--map cache_read_tokens=kv_reused_tokens"]);
    acme(header, cells, "--map cache_read_tokens=kv_reused_tokens").quietly_totals("21.00");
    acme(header, cells, "--ignore-column kv_reused_tokens").quietly_totals("30.00");
    acme(header, "3000000,0,0", "").quietly_totals("30.00");
    for other in ["max_tokens", "tokens_per_second", "time_to_first_token", "token_id"] {
        acme(&header.replace("kv_reused_tokens", other), cells, "").quietly_totals("30.00");
    }
}

#[test]
fn a_total_above_its_parts_and_the_sum_that_settles_it() {
    let (header, cells) =
        ("prompt_tokens,completion_tokens,cot,total_tokens", "1000000,10000,20000,1030000");
    acme(header, cells, "").warns("11.00", &["`total_tokens`", "1 row", "--map output_tokens="]);
    for column in ["output_tokens", "completion_tokens"] {
        acme(header, cells, &format!("--map {column}=completion_tokens+cot"))
            .quietly_totals("13.00");
    }
    acme(header, cells, "--map output_tokens=total_tokens-prompt_tokens").quietly_totals("13.00");
}

#[test]
fn sums_and_differences_in_map() {
    let (header, cells) = ("prompt_tokens,out,chain-of-thought", "0,10000,20000");
    acme(header, cells, "--map output_tokens=out+chain-of-thought").quietly_totals("3.00");
    acme(header, cells, "--map output_tokens=chain-of-thought-out").quietly_totals("1.00");
    acme(header, "0,10000,", "--map output_tokens=out+chain-of-thought").quietly_totals("1.00");
    acme(header, cells, "--map output_tokens=out-chain-of-thought")
        .refuses(&["line 2", "found -10000"]);
    acme(header, cells, "--map output_tokens=out+thinking")
        .refuses(&["no file has the column `thinking`"]);
    acme("prompt_tokens,a,b,a+b", "0,10000,10000,50000", "--map output_tokens=a+b")
        .quietly_totals("5.00");
    bill("time,ok,failed\n2025-03-10,7,3\n", &format!("{VAT} --map calls=ok+failed"))
        .quietly_totals("3.00");
}

#[test]
fn tokens_beside_a_count_may_be_sums() {
    let (header, cells) = ("request_count,prompt_tokens,completion_tokens", "100,1000000,10000");
    let hourly = |header: &str, options: &str| {
        run(
            "bill",
            format!("hour,model,{header}\n2026-11-02 10:00:00,acme-large,{cells}\n"),
            options,
        )
    };
    let as_sums =
        "--map total_prompt_tokens=prompt_tokens --map total_completion_tokens=completion_tokens";
    hourly(header, "").warns("1100.00", &["multiplied by `request_count`", as_sums]);
    hourly(header, as_sums).quietly_totals("11.00");
    hourly(header, "--map prompt_tokens=prompt_tokens").quietly_totals("1100.00");
    hourly(&header.replace("request_count", "calls"), "").quietly_totals("1100.00");
    let unnamed = header.replace("request_count", "n");
    hourly(&unnamed, "").warns("11.00", &["--map calls=n", as_sums]);
    hourly(&unnamed, "--map calls=n").warns("1100.00", &[as_sums]);
    hourly(&unnamed, &format!("--map calls=n {as_sums}")).quietly_totals("11.00");
}

#[test]
fn a_time_with_no_offset_names_the_zone_only_where_it_decides_the_price() {
    let names_zone = |log: String, options| {
        run("bill", log, options).json(0)["notes"].to_string().contains("--zone")
    };
    let weekday = calls_of(&["deepseek-flash"]).replace("11-14", "11-11");
    let local = weekday.replace("+08:00", "");
    assert!(names_zone(local.clone(), ""));
    assert!(!names_zone(local.clone(), "--zone UTC"));
    assert!(!names_zone(weekday, ""));
    assert!(!names_zone(local.replace("deepseek-flash", "acme-large"), ""));
}

#[test]
fn a_file_with_no_time_names_the_option_that_supplies_one() {
    let log = r#"{"model": "acme-large", "prompt_tokens": 1000000, "output_tokens": 0}"#;
    for log in [log, "model,prompt_tokens,output_tokens\nacme-large,1000000,0\n"] {
        run("bill", log, "").refuses(&["--set time="]);
        run("bill", log, "--set time=2026-11-02").quietly_totals("10.00");
    }
}

#[test]
fn groups_by_day_and_model_need_no_column() {
    let groups = |log: &str, options| {
        let found = run("allocate", log, options).json(0);
        let group =
            |row: &Value| row["group"].as_object().unwrap().values().next().unwrap().to_string();
        let mut groups: Vec<_> = each(&found["rows"]).map(group).collect();
        groups.sort();
        groups.dedup();
        groups.join(" ").replace('"', "")
    };
    let log = "time,api,prompt_tokens,output_tokens\n\
        2026-11-02T23:30:00Z,acme-large,1000000,0\n2026-11-02T10:00:00Z,my-proxy/big,1000000,0\n";
    assert_eq!(groups(log, "--by day"), "2026-11-02");
    assert_eq!(groups(log, "--by day --zone Asia/Tokyo"), "2026-11-02 2026-11-03");
    assert_eq!(groups(log, "--by model"), "acme-large");
    assert_eq!(groups(log, "--by product"), "acme");
    let own = log.replace("time,", "time,day,").replace("Z,", "Z,Monday,");
    assert_eq!(groups(&own, "--by day"), "Monday");
    run("allocate", log, "--by session").refuses(&["no file has that column"]);
}

#[test]
fn an_unread_column_that_names_another_price_is_a_warning() {
    let with = |header: &str, cell: &str, options: &str| {
        acme(
            &format!("prompt_tokens,output_tokens,{header}"),
            &format!("1000000,0,{cell}"),
            options,
        )
    };
    let others = [("tier", "batch"), ("is_batch", "True"), ("speed", "fast"), ("searches", "5")];
    for (header, cell) in others {
        with(header, cell, "").warns("10.00", &[header, "may change the price"]);
        with(header, cell, &format!("--ignore-column {header}")).quietly_totals("10.00");
    }
    with("inference_geo", "us", "").warns("10.00", &["--map region=inference_geo"]);
    for (header, cell) in [("tier", "gold"), ("batch", "17"), ("searches", "0")] {
        with(header, cell, "").quietly_totals("10.00");
    }
}

#[test]
fn more_input_than_one_call_can_have_is_a_warning() {
    let sums = "--map total_prompt_tokens=prompt_tokens --map total_output_tokens=output_tokens";
    let with = |options| acme("prompt_tokens,output_tokens", "50000000,0", options);
    with("").warns("500.00", &["more than any model takes", "total_prompt_tokens"]);
    with(sums).quietly_totals("500.00");
}

#[test]
fn a_seller_is_known_however_its_name_is_spaced() {
    for seller in ["AWS Bedrock", "Vertex AI", "Azure OpenAI", "GitHub Copilot"] {
        let run = acme("prompt_tokens,output_tokens,provider", &format!("1000,0,{seller}"), "");
        assert_eq!(run.json(3)["complete"], false, "{seller}");
    }
}

#[test]
fn a_long_row_with_only_a_date_may_be_a_sum() {
    let log = |time| {
        let rows = [1_000, 300_000, 400_000].map(|input| format!("{time},gpt-5.4,{input},5\n"));
        format!("time,model,prompt_tokens,output_tokens\n{}", rows.concat())
    };
    let warning = bill(log("2026-11-20"), "").json(0)["notes"].to_string();
    says(warning, &["2 rows with only a date", "--map total_prompt_tokens=prompt_tokens"]);
    for (time, options) in
        [("2026-11-20", "--map prompt_tokens=prompt_tokens"), ("2026-11-20T09:00:00Z", "")]
    {
        assert!(!bill(log(time), options).json(0).to_string().contains("only a date"));
    }
}

#[test]
fn an_unknown_seller_is_not_taken_for_the_maker_silently() {
    let rows = ["openai", "acme-cloud", "acme-cloud", ""]
        .map(|by| format!("2026-11-20T09:00:07Z,gpt-5.4,{by},9,5\n"));
    let log = format!("time,model,provider,prompt_tokens,output_tokens\n{}", rows.concat());
    says(
        bill(&log, "").json(0)["notes"].to_string(),
        &["acme-cloud", "no known seller, in 2 rows"],
    );
    assert!(
        !bill(&log, "--ignore-column provider").json(0).to_string().contains("no known seller")
    );
}
