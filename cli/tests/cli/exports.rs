//! Files written by real tools, and not edited since.
//!
//! `pandas.jsonl`, `duckdb.csv.zst` and `postgres.tsv` (`\copy` in text format) hold the released
//! sample's rows. `xlwt-formula.xls` has one count, a formula with no value.
//! The others hold the sample's VAT invoice and face make-up rows: grouped, pivoted, or as a
//! typed sheet with a title, merged cells, formulas and a row of totals.

use crate::desk::*;

fn export(name: &str) -> Vec<u8> {
    std::fs::read(crate_folder().join("tests/cli/exports").join(name)).unwrap()
}

#[test]
fn whole_tables() {
    let sample = std::fs::read(crate_folder().join("tests/released/usage.csv")).unwrap();
    let clean = bill(sample, "").json(0);
    for name in ["pandas.jsonl", "duckdb.csv.zst", "postgres.tsv"] {
        same_bill(&bill(export(name), "").json(0), &clean);
    }
}

#[test]
fn groups_pivots_and_typed_sheets() {
    let names =
        "pandas-grouped.xlsx pandas-pivot.csv duckdb-counted.csv libreoffice.ods libreoffice.xls";
    for name in names.split(' ') {
        // 2,500 checks at 0.30, and 9,500 pictures beyond the free thousand at 0.009.
        bill(export(name), "").quietly_totals("835.50");
    }
}

#[test]
fn an_xls_formula_with_no_value_is_no_blank() {
    bill(export("xlwt-formula.xls"), &format!("{VAT} --set calls=0"))
        .refuses(&["column `calls`", "never calculated"]);
}
