//! Rows grouped by a column of the log.

use std::fs;

use ratebook_core::{Account, Tally, View, allocate};
use ratebook_files::{Catalog, Input, ReadOptions, Result, read_usage};

/// The shares as `value,value=amount`.
fn shares(files: &[(&str, &str)], by: &[&str]) -> Result<(Vec<String>, Input)> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let catalog = Catalog::new(ratebook_products::registered()?)?;
    let tallies = catalog.products().map(|product| Tally::new(product, Account::new()));
    let mut tallies: Vec<_> = tallies.collect::<Result<_, _>>()?;
    let options = by.iter().copied().fold(ReadOptions::new(), ReadOptions::group_by);
    let input = read_usage(&catalog, &[folder.path()], &options, &mut tallies)?;
    tallies.retain(|tally| tally.span().is_some());
    let found = serde_json::to_value(allocate(&tallies, View::new())?).unwrap();
    let share = |row: &serde_json::Value| {
        let values: Vec<_> = by.iter().map(|c| row["group"][c].as_str().unwrap_or("~")).collect();
        format!("{}={}", values.join(","), row["amount"].as_str().unwrap())
    };
    let mut shares: Vec<_> = found["rows"].as_array().unwrap().iter().map(share).collect();
    shares.sort();
    Ok((shares, input))
}

/// A row costs 0.005.
const HEADER: &str = "time,product,api,words";
const ROW: &str = "2025-03-10T09:05:07+08:00,tencent-soe,english,5";

#[test]
fn padded_values_are_one_group_and_nulls_are_none() {
    let rows = ["a", " a ", "b", "", "NULL", "\\N"].map(|team| format!("{ROW},{team}\n"));
    let log = format!("{HEADER},Cost Centre\n{}", rows.concat().repeat(4_000));
    let (found, input) = shares(&[("log", &log)], &["cost_centre", "api"]).unwrap();
    assert_eq!(found, ["a,english=40.00", "b,english=20.00", "~,english=60.00"]);
    assert!(input.remarks.is_empty() && input.warnings.is_empty(), "{input:?}");
}

#[test]
fn nested_keys_other_headers_and_folders() {
    let row = r#"{"time":"2025-03","产品":"tencent-soe","api":"english","words":5,"calls":200"#;
    let lines = format!("{row},\"who\":{{\"team\":7}}}}\n{row},\"who\":null}}\n");
    let (found, input) =
        shares(&[("env=test/log", &lines)], &["who.team", "product", "env"]).unwrap();
    assert_eq!(found, ["7,tencent-soe,test=1.00", "~,tencent-soe,test=1.00"]);
    assert!(input.warnings.is_empty(), "{input:?}");
    let error = shares(&[("log", &lines)], &["team"]).unwrap_err().to_string();
    assert_eq!(error, "--by team: no file has that column; did you mean `who.team`?");
}

#[test]
fn the_access_log_is_grouped_by_its_leading_fields() {
    let line = |service: &str| {
        format!(
            "[1][release][{service}][x.example.com][api-y][/list][https][rsp_st:200][ups_st:200]\
             [cip:-][uip:-][vip:-][rsp_len:1073741824][req_len:9][req_t:0.1][ups_rsp_t:-]\
             [ups_conn_t:-][ups_head_t:-][err_msg:-][tcp_rtt:1][7][09/Apr/2025:10:00:00 +0800]"
        )
    };
    let stored = format!("{{\"__CONTENT__\":\"{}\"}}", line("b"));
    let files = [("region=ap-hongkong/raw", &line("a")[..]), ("region=ap-hongkong/cls", &stored)];
    let (found, input) = shares(&files, &["service_id"]).unwrap();
    assert_eq!(found, ["a=1.00", "b=1.00"]);
    assert!(input.warnings.is_empty(), "{input:?}");
}

#[test]
fn a_file_without_the_column_is_warned_of() {
    let with = format!("{HEADER},calls,team\n{ROW},200,a\n");
    let without = format!("{HEADER},calls\n{ROW},400\n");
    let (found, input) = shares(&[("new", &with), ("old", &without)], &["team"]).unwrap();
    assert_eq!(found, ["a=1.00", "~=2.00"]);
    let [warning] = &input.warnings[..] else { panic!("{input:?}") };
    assert!(warning.to_string().contains("old, so that usage has no value"), "{warning}");
    for (by, cause) in [(["team", "Team"], "given twice"), (["team", "owner"], "they have \"api\"")]
    {
        assert!(shares(&[("new", &with)], &by).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn a_repeated_id_counts_once_and_for_one_group() {
    let rows: String = (0..12_000).map(|id| format!("{ROW},r{id},{}\n", id % 2)).collect();
    let log = format!("{HEADER},id,team\n{rows}{rows}{}", rows.replace(",r", ", r"));
    let (found, input) = shares(&[("log", &log)], &["team"]).unwrap();
    assert_eq!((found, input.repeated_ids), (vec!["0=30.00".into(), "1=30.00".into()], 24_000));
    let error = shares(&[("log", &format!("{log}{ROW},r0,1\n"))], &["team"]).unwrap_err();
    assert!(error.to_string().contains("in another group"), "{error}");
}
