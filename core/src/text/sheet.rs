//! A price sheet as text. Prices are not padded into columns, so that in a diff one changed figure
//! moves no other line.

use super::page::{Page, Tone};
use crate::{
    field::Field,
    id::Name,
    sheet::{Sheet, SheetTerms},
    show::{counted, grouped},
};

/// The price sheet as the command line prints it.
pub fn sheet(sheet: &Sheet) -> Page {
    let mut page = Page::default();
    page.heading(&format!("{}: {}", sheet.name.id, sheet.title));
    let checked = sheet.checked.map_or("The date of the last check is not known.".into(), |date| {
        format!("Prices last checked on {date}.")
    });
    page.line(Tone::Plain, &checked);
    for notice in &sheet.notices {
        page.paragraph(Tone::Warning, "Notice: ", &format!("{notice} ({})", notice.source));
    }
    for list in &sheet.price_lists {
        let date = list.date.map_or("undated".into(), |date| format!("from {date}"));
        page.heading(&format!("Prices in {}, {date}", sheet.currency));
        page.paragraph(Tone::Plain, "  Source: ", list.source);
        list.file.into_iter().for_each(|file| page.paragraph(Tone::Plain, "  File: ", file));
        if let Some(fee) = list.monthly_fee {
            page.paragraph(Tone::Plain, "  Monthly fee: ", &grouped(fee));
        }
        list.shared_grants.iter().for_each(|grant| page.paragraph(Tone::Plain, "  Free: ", grant));
        for (name, hours) in &list.bands {
            page.paragraph(Tone::Plain, &format!("  Hours of {name}: "), hours);
        }
        for each in &list.terms {
            terms(&mut page, each);
        }
    }
    page.heading("Meters");
    let rules = sheet.meters.iter().flat_map(|meter| {
        (0..).zip(&meter.rules).map(|(at, rule)| [if at == 0 { meter.id } else { "" }, rule])
    });
    page.table("lw", rules);
    page.heading("Policies");
    page.table("lw", sheet.policies.iter().map(|(subject, rule)| [*subject, rule]));
    page.heading("Names");
    let rows = [
        ("product", names(std::slice::from_ref(&sheet.name))),
        ("APIs", names(&sheet.apis)),
        ("vendor's bill", sheet.vendor_bill_names.join(", ")),
        ("FOCUS category", sheet.service_category.into()),
    ];
    page.table(
        "lw",
        rows.iter().filter(|row| !row.1.is_empty()).map(|(what, names)| [*what, names]),
    );
    fields(&mut page, "Usage columns, beside time, product, api, calls and id", &sheet.columns);
    fields(&mut page, "Account settings, beside opened, packs and gifts", &sheet.settings);
    page
}

fn terms(page: &mut Page, terms: &SheetTerms) {
    let apart = if terms.meters.len() > 1 && terms.parts.is_empty() { ", each apart" } else { "" };
    let parts = if terms.parts.is_empty() {
        String::new()
    } else {
        format!(" in {}", terms.parts.join(", "))
    };
    page.line(Tone::Plain, "");
    page.paragraph(Tone::Plain, "  For ", &format!("{}{apart}{parts}", terms.meters.join(" and ")));
    let mut entry =
        |kind: &str, text: String| page.line(Tone::Plain, &format!("    {kind:<10}{text}"));
    for grant in &terms.grants {
        entry("free", grant.clone());
    }
    for pack in &terms.packs {
        let limit = pack
            .limit
            .map_or_else(String::new, |limit| format!(", at most {}", counted(limit, "purchase")));
        let (price, valid) = (grouped(pack.price), counted(pack.months, "month"));
        entry(
            "pack",
            format!(
                "{}: {} for {price} ({} each), valid {valid}{limit}",
                pack.id, pack.size, pack.unit_price
            ),
        );
    }
    for (condition, price) in &terms.postpaid {
        entry("postpaid", format!("{condition}: {price}"));
    }
    for (quantity, cost) in &terms.costs {
        entry("so", format!("{quantity}: {cost}"));
    }
}

fn names(names: &[Name]) -> String {
    let each = names.iter().map(|name| match name.aliases {
        [] => name.id.to_owned(),
        aliases => format!("{} ({})", name.id, aliases.join(", ")),
    });
    each.collect::<Vec<_>>().join(", ")
}

fn fields(page: &mut Page, heading: &str, fields: &[Field]) {
    if fields.is_empty() {
        return;
    }
    page.heading(heading);
    page.table(
        "lw",
        fields.iter().map(|field| {
            let parts = [
                Some(field.about.to_owned()),
                Some(if field.choices.is_empty() {
                    field.kind.to_string()
                } else {
                    names(&field.choices)
                }),
                field.default.map(|default| format!("default {default}")),
                (!field.name.aliases.is_empty())
                    .then(|| format!("also headed {}", field.name.aliases.join(", "))),
            ];
            [field.name.id.to_owned(), parts.into_iter().flatten().collect::<Vec<_>>().join("; ")]
        }),
    );
}
