//! Finds the values that a source does not supply for its calls: columns named in `--map` or
//! `--by`, and the time of the log row that wraps a reply.

use super::{
    context::Context,
    derived::Derived,
    vocabulary::{self, CALLS, COMMON, ERROR_CODE, PRODUCT, TIME},
};
use crate::formats::{cell::text::folded, lookup::Record};

/// A field of the records that supplies one of Ratebook's columns.
#[derive(Clone)]
pub struct OwnColumn {
    pub id: &'static str,
    pub path: String,
    /// Its index among the `--map` options, if the user named it.
    pub rename: Option<usize>,
}

/// The ways to find the value of one `--by`, in the order in which they are tried after the record
/// and the call's labels.
#[derive(Clone)]
pub struct GroupLookup {
    pub name: String,
    pub key: String,
    pub constant: Option<String>,
    pub derived: Option<Derived>,
}

#[derive(Clone, Default)]
pub struct Lookups {
    pub columns: Vec<OwnColumn>,
    /// The values that folders and options give, by the ids of our columns.
    pub constants: Vec<(&'static str, String)>,
    pub groups: Vec<GroupLookup>,
    /// The field that certainly holds the time, if the first records have one.
    pub row_time: Option<String>,
}

impl Lookups {
    /// Whether there is nothing to look up or add.
    #[inline]
    pub fn are_empty(&self) -> bool {
        self.columns.len() + self.constants.len() + self.groups.len() == 0
            && self.row_time.is_none()
    }

    /// Builds the lookups from a file's first records and the names in them. `partitions` holds the column values from
    /// its folders, with normalised names.
    pub fn new(
        context: &Context<'_>,
        (sample, names): (&[Record<'_>], &[&str]),
        partitions: &[(String, String)],
    ) -> Self {
        let (mapping, product) = (context.mapping, COMMON[PRODUCT][0]);
        let renames = mapping.renames.iter().enumerate();
        let mut columns: Vec<_> = renames
            .map(|(at, (id, path))| OwnColumn { id, path: path.clone(), rename: Some(at) })
            .collect();
        // Only the first records are searched, so that the others need no second look.
        let names_a_product = |path: &str| {
            let mut values = sample.iter().filter_map(|record| record.get(path));
            values.any(|name| context.catalog.products.find(&name).is_ok())
        };
        for id in [product, ERROR_CODE] {
            let path = names.iter().find(|name| folded(name) == folded(id));
            let path = path.filter(|path| id != product || names_a_product(path));
            columns.extend(path.map(|path| OwnColumn { id, path: (*path).into(), rename: None }));
        }
        let partitions = || partitions.iter().filter(|(_, value)| !value.is_empty());
        let of_folders = partitions().filter_map(|(key, value)| {
            let id = context.catalog.column_id(key).ok().filter(|id| *id != COMMON[TIME][0])?;
            Some((id, value.clone()))
        });
        let constants: Vec<_> = of_folders.chain(mapping.constants.iter().cloned()).collect();
        let group = |name: &String| {
            let key = folded(name);
            let of_folder = partitions().find(|(own, _)| *own == key).map(|(_, value)| value);
            let of_option = constants.iter().find(|(id, _)| folded(id) == key).map(|(_, v)| v);
            let constant = of_folder.or(of_option).cloned();
            GroupLookup { name: name.clone(), key, constant, derived: Derived::named(name) }
        };
        let groups = mapping.groups.iter().map(group).collect();
        let row_time = time_column(names).filter(|(is_sure, _)| *is_sure).map(|(_, n)| n.into());
        Self { columns, constants, groups, row_time }
    }

    pub fn constant(&self, id: &str) -> Option<&str> {
        self.constants.iter().find(|(own, _)| *own == id).map(|(_, value)| &value[..])
    }
}

/// Returns the top-level field names of the records, except those in `--ignore-column`.
pub fn names_in<'a>(context: &Context<'_>, records: &[Record<'a>]) -> Vec<&'a str> {
    let names: foldhash::HashSet<_> = records.iter().flat_map(|record| record.names()).collect();
    let mut names = Vec::from_iter(names);
    names.sort_unstable();
    names.retain(|name| context.mapping.ignored.iter().all(|own| folded(own) != folded(name)));
    names
}

/// Whether records with these names have a count of calls, and so are not single replies.
pub fn has_count(names: &[&str]) -> bool {
    names.iter().any(|name| vocabulary::is_common(CALLS, &folded(name)))
}

/// The name that most likely holds a record's time, and whether that is sure.
pub fn time_column<'a>(names: &[&'a str]) -> Option<(bool, &'a str)> {
    let rank = |name: &str| match folded(name) {
        key if key == COMMON[TIME][0] => Some(0),
        key if vocabulary::is_coarse_time(&key) => Some(4),
        key if vocabulary::is_common(TIME, &key) => {
            Some(if vocabulary::is_collectors(name) { 2 } else { 1 })
        }
        key if vocabulary::may_be_time(&key) || vocabulary::is_time_of_logging(&key) => Some(3),
        _ => None,
    };
    let best = names.iter().filter_map(|name| Some((rank(name)?, *name))).min();
    best.map(|(rank, name)| (rank <= 2, name))
}
