//! `ratebook refund`

use std::path::PathBuf;

use ratebook_core::{
    FORMAT_VERSION, Note, NoteKind, RefundAnswer,
    text::{Page, Tone, grouped, time},
};

use super::{Status, inputs::Inputs, now};
use crate::{
    args::{Sources, TableOrJson},
    cell::time::Clock,
    error::{Error, Result},
    output::Output,
    report,
    usage::catalog::Catalog,
};

#[derive(Debug, clap::Args)]
#[command(mut_arg("account", |account| account.required(true)))]
pub struct Args {
    /// Usage files, which say how much of each order is used
    usage: Vec<PathBuf>,

    /// When the refund would be asked for [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,

    /// The form of the result
    #[arg(long, default_value = "table")]
    format: TableOrJson,

    #[command(flatten)]
    sources: Sources,

    #[command(flatten)]
    output: Output,
}

#[derive(serde::Serialize)]
struct Answers {
    format_version: u32,
    currency: &'static str,
    at: String,
    orders: Vec<RefundAnswer>,
    notes: Vec<Note>,
}

pub fn run(catalog: &Catalog, args: &Args) -> Result<Status> {
    args.output.keep_clear_of(args.usage.iter().chain(&args.sources.account))?;
    let (mut inputs, now) = (Inputs::open(catalog, &args.sources)?, now());
    let order = inputs.options.date_order;
    let at = |tally: &ratebook_core::Tally| {
        let clock = Clock { order, ..tally.product().vendor().zone.into() };
        let at = args.at.as_ref().map_or(Ok(now), |text| clock.parse(text));
        at.map_err(|cause| Error::at("--at", cause))
    };
    for tally in &mut inputs.tallies {
        tally.split_at(at(tally)?)?;
    }
    inputs.read(&args.usage)?;
    let tallies = inputs.take_used()?;
    let (mut orders, mut notes) = (Vec::new(), Vec::new());
    for tally in &tallies {
        let answers = tally.refunds(at(tally)?).map_err(|error| inputs.locate(error))?;
        if tally.span().is_none() && answers.iter().any(|answer| answer.amount.is_some()) {
            let text = "No usage was given, so only a console reading counts as use.";
            notes.push(Note::new(NoteKind::Warning, text).about(tally.product().id()));
        }
        orders.extend(answers);
    }
    inputs.warn(&mut notes);
    let vendor = tallies[0].product().vendor();
    let (asked, currency) = (vendor.zone.local(at(&tallies[0])?), vendor.currency.code());
    let answers =
        Answers { format_version: FORMAT_VERSION, currency, at: asked.to_rfc3339(), orders, notes };
    let page = || table(&answers, &time(&asked));
    report::table_or_json(&answers, page, &inputs.input, args.format, &args.output)?;
    Ok(Status::Done)
}

fn table(answers: &Answers, at: &str) -> Page {
    let mut page = Page::default();
    page.heading(&format!("Refunds at {at}, in {}", answers.currency));
    if answers.orders.is_empty() {
        page.line(Tone::Plain, "  The account has no orders.");
    }
    for order in &answers.orders {
        let RefundAnswer { product, meter, count, pack, why, .. } = order;
        let (bought, paid) = (time(&order.bought), grouped(order.paid));
        page.line(Tone::Plain, "");
        page.line(
            Tone::Plain,
            &format!("  {product} {meter}: {count} × {pack} bought {bought} for {paid}"),
        );
        match order.amount.zip(order.until) {
            Some((amount, until)) => {
                page.paragraph(
                    Tone::Strong,
                    "    ",
                    &format!("{}, until {}: {why}", grouped(amount), time(&until)),
                );
            }
            None => page.paragraph(Tone::Plain, "    no refund: ", why),
        }
    }
    page.notes(&answers.notes);
    page
}
