//! `ratebook quote`

use clap::{Arg, ArgMatches, Command};
use ratebook_core::{
    Account, Field, FieldKind, Month, Note, NoteKind, Plan, Setting, Tally, text::grouped,
};

use super::{Status, demand, now};
use crate::{
    cell::{number::typed_count, time::Clock},
    error::{Error, Result},
    output::Output,
    report::{self, Format},
    usage::{
        Input,
        catalog::{Catalog, Column, Entry},
    },
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A product's id or name
    product: String,

    /// Calls in the month, spread evenly over its days: 11000, 2.5万, 3m
    #[arg(value_parser = typed_count, id = "calls", value_name = "CALLS")]
    calls: u64,

    /// The API, where the product has several
    #[arg(long)]
    api: Option<String>,

    /// The month whose prices apply [default: this month]
    #[arg(long)]
    month: Option<Month>,

    /// When the account was opened, for a free quota that counts from then
    #[arg(long, value_name = "TIME")]
    opened: Option<String>,

    /// The form of the result
    #[arg(long, default_value = "table")]
    format: Format,

    #[command(flatten)]
    output: Output,
}

fn fields(entry: &Entry) -> impl Iterator<Item = &Field> {
    // A quote's calls have no start of their own, so an end would mean nothing.
    let columns = entry.product.columns().iter().filter(|column| column.kind != FieldKind::Time);
    columns.chain(entry.product.settings())
}

/// Each column and setting of any product once, with the products that have it.
fn options(catalog: &Catalog) -> Vec<(&Field, Vec<&'static str>)> {
    let mut options: Vec<(&Field, Vec<_>)> = Vec::new();
    for (entry, field) in
        catalog.entries.iter().flat_map(|e| fields(e).map(move |field| (e, field)))
    {
        match options.iter_mut().find(|(known, _)| known.name.id == field.name.id) {
            Some((_, products)) if products.contains(&entry.product.id()) => {}
            Some((_, products)) => products.push(entry.product.id()),
            None => options.push((field, vec![entry.product.id()])),
        }
    }
    options
}

pub fn with_fields(command: Command, catalog: &Catalog) -> Command {
    options(catalog).into_iter().fold(command, |command, (field, products)| {
        let (id, heading) = (field.name.id, format!("For {}", products.join(" and ")));
        let choices: Vec<_> = field.choices.iter().map(|choice| choice.id).collect();
        let help = if choices.is_empty() {
            field.about.into()
        } else {
            format!("{}: {}", field.about, choices.join(", "))
        };
        let option =
            Arg::new(id).long(id.replace('_', "-")).value_name(field.kind.as_ref().to_uppercase());
        command.arg(option.aliases(id.contains('_').then_some(id)).help(help).help_heading(heading))
    })
}

pub fn run(catalog: &Catalog, args: &Args, matches: &ArgMatches) -> Result<Status> {
    let entry = catalog.find(&args.product)?;
    let (product, zone) = (&entry.product, entry.product.vendor().zone);
    let (clock, mut account, mut columns) = (Clock::from(zone), Account::new(), Vec::new());
    if let Some(opened) = &args.opened {
        account =
            account.opened(clock.parse(opened).map_err(|cause| Error::at("--opened", cause))?);
    }
    for id in options(catalog).iter().map(|(field, _)| field.name.id) {
        let Some(text) = matches.get_one::<String>(id) else { continue };
        let setting = product.settings().iter().find(|setting| setting.name.id == id);
        match setting.map(|setting| Column::new(setting).typed(text, &clock)) {
            Some(value) => {
                account =
                    account.set(Setting::new(id, value.map_err(|e| demand::in_option(id, e))?))
            }
            None => columns.push((id, text.clone())),
        }
    }
    let call = demand::call(entry, args.api.as_deref(), &columns)?;
    let mut tally = Tally::new(product, account)?;
    tally.record_month(args.month.unwrap_or_else(|| zone.month_of(now())), call, args.calls)?;
    let mut bill = tally.bill()?;
    // A quote stands without advice, so a plan that fails is not its error.
    bill.notes.splice(0..0, tally.plan().ok().and_then(|plan| advice(&plan)));
    report::bill(&bill, &Input::default(), &[tally], args.format, &args.output)?;
    Ok(Status::of(&bill))
}

fn advice(plan: &Plan) -> Option<Note> {
    let packs: Vec<_> =
        plan.purchases.iter().map(|p| format!("{} × {}", grouped(p.count), p.pack)).collect();
    let (packs, total) = (packs.join(" and "), grouped(plan.total));
    let note = match plan.total_without_purchases {
        Some(_) => Note::new(
            NoteKind::Advice,
            format!("With packs ({packs}), the month would cost {total}."),
        ),
        None => Note::new(
            NoteKind::Warning,
            format!("Serving and pricing it all takes packs ({packs}) and costs {total}."),
        ),
    };
    Some(note.about(plan.purchases.first()?.product))
}
