//! A reconciliation as text: the verdict, the comparisons, then each difference's causes.

use ratebook_core::{
    Amounts, Reconciliation, SteadyDiscount,
    text::{Page, Tone, counted},
};

use super::words::{grouped_money, with_warnings};

pub fn page(result: &Reconciliation) -> Page {
    let mut page = Page::default();
    let differing: Vec<_> = result.comparisons.iter().filter(|each| !each.matches).collect();
    let verdict = match differing.len() {
        0 if result.complete => "it matches".into(),
        0 => "it matches as far as we can price it".into(),
        count => counted(count, "difference"),
    };
    let Reconciliation { from, to, currency, tolerance, .. } = result;
    let months = if from == to { from.to_string() } else { format!("{from} to {to}") };
    page.heading(&format!(
        "The vendor's bill for {months}: {verdict}{} (tolerance {tolerance} {currency})",
        with_warnings(&result.notes)
    ));
    let row = |names: [&str; 3], amounts: Amounts, remark: String| {
        let amounts = [amounts.ours, amounts.theirs, amounts.difference].map(grouped_money);
        names.map(String::from).into_iter().chain(amounts).chain([remark]).collect::<Vec<_>>()
    };
    let mut rows = vec![["", "", "", "ours", "theirs", "difference"].map(String::from).to_vec()];
    rows.extend(result.comparisons.iter().map(|each| {
        let mut causes: Vec<_> = each.causes.iter().map(|cause| cause.cause.as_ref()).collect();
        causes.dedup();
        let remark = match each.matches {
            true if causes.is_empty() => "ok".into(),
            true => format!("ok ({})", causes.join(", ")),
            false => causes.join(", "),
        };
        let remark = if each.not_compared.is_zero() { remark } else { remark + ", in part" };
        row([&each.month.to_string(), each.product, each.kind.as_ref()], each.amounts, remark)
    }));
    rows.push(row(["total", "", ""], result.totals, String::new()));
    page.table("lllrrrl", rows);
    if !differing.is_empty() {
        page.heading("Causes");
    }
    for each in differing {
        page.line(Tone::Warning, &format!("  {} {} {}", each.month, each.product, each.kind));
        for cause in &each.causes {
            page.paragraph(
                Tone::Plain,
                "    ",
                &format!("{} {}: {}", grouped_money(cause.amount), cause.cause, cause.detail),
            );
        }
    }
    for (index, discount) in result.discounts.iter().enumerate() {
        match index {
            0 => page.heading("Discounts that the account lacks; if they are agreed, add to it"),
            _ => page.line(Tone::Plain, ""),
        }
        let SteadyDiscount { product, on, percent, from, to, .. } = discount;
        page.line(Tone::Plain, &format!("  [[{product}.discounts]]"));
        let keys =
            [("percent", percent.to_string()), ("on", on.to_string()), ("from", from.to_string())];
        for (key, value) in keys.into_iter().chain(to.map(|to| ("to", to.to_string()))) {
            page.line(Tone::Plain, &format!("  {key} = \"{value}\""));
        }
    }
    if !result.not_covered.is_empty() {
        page.heading(&format!("Not covered: {}", grouped_money(result.not_covered_total)));
        page.table(
            "lr",
            result
                .not_covered
                .iter()
                .map(|other| [other.name.clone(), grouped_money(other.amount)]),
        );
    }
    page.notes(&result.notes);
    page
}
