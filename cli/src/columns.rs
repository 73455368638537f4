//! The products' columns as options of their own: `--seconds 3` for `--set seconds=3`.

use std::collections::BTreeMap;

use clap::{Arg, ArgMatches, Command};
use ratebook_core::{Field, FieldKind};
use ratebook_files::Catalog;

/// Keeps their ids apart from those of a command's own options.
const PREFIX: &str = "column ";

/// Adds an option for each of `fields`. One whose name the command has taken is left to `--set`.
/// There are too many for `--help`, so only completions show them.
pub fn add<'f>(
    command: Command,
    fields: impl Iterator<Item = &'f Field>,
    is_shown: bool,
) -> Command {
    // Typed calls have no start of their own, so an end would mean nothing.
    let fields = fields.filter(|field| field.kind != FieldKind::Time);
    let by_id: BTreeMap<_, _> = fields.map(|field| (field.name.id, field)).collect();
    by_id.into_iter().fold(command, |command, (id, field)| {
        let long = id.replace('_', "-");
        if long == "help" || command.get_arguments().any(|known| known.get_long() == Some(&long)) {
            return command;
        }
        let option =
            Arg::new(format!("{PREFIX}{id}")).long(long).aliases(id.contains('_').then_some(id));
        let option = option.value_name(field.kind.as_ref().to_uppercase());
        command.arg(option.help(field.about).hide(!is_shown))
    })
}

pub fn of(catalog: &Catalog) -> impl Iterator<Item = &Field> {
    catalog.products().flat_map(|product| product.columns())
}

pub fn settings_of(catalog: &Catalog) -> impl Iterator<Item = &Field> {
    catalog.products().flat_map(|product| product.settings())
}

/// Each such option that was given, as the pair that `--set` would give.
pub fn given(matches: &ArgMatches) -> Vec<(String, String)> {
    let pair = |id: &clap::Id| {
        let column = id.as_str().strip_prefix(PREFIX)?;
        Some((column.to_owned(), matches.get_one::<String>(id.as_str())?.clone()))
    };
    matches.ids().filter_map(pair).collect()
}
