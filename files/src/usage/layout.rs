//! From a file's header to where each column's values are.

use std::sync::atomic::{AtomicU64, Ordering};

use ratebook_core::FieldKind;

use super::{
    catalog::{API, CALLS, COMMON, Catalog, ID, PRODUCT, TIME},
    groups::{MOST_QUANTITIES, Roles},
};
use crate::{
    cell::{Cells, folded, number::Mark, trimmed},
    error::quoted,
    read::Fault,
};

/// The options that fit a foreign log to our columns. Column names in them are ids.
#[derive(Clone, Debug, Default)]
pub struct Mapping {
    /// Our column, and the file's header for it.
    pub renames: Vec<(&'static str, String)>,
    /// Our column, and its value where a row has none.
    pub constants: Vec<(&'static str, String)>,
    pub ignored: Vec<String>,
}

/// Where one column's values come from.
#[derive(Clone, Default)]
pub struct Source {
    pub index: Option<usize>,
    pub constant: String,
    /// The name in messages.
    pub label: String,
}

impl Source {
    #[inline]
    pub fn text<'a>(&'a self, cells: &'a Cells<'_>) -> &'a str {
        match self.index.and_then(|index| cells.get(index)) {
            Some(cell) if self.constant.is_empty() || !trimmed(cell).is_empty() => cell,
            _ => &self.constant,
        }
    }

    pub fn is_given(&self) -> bool {
        self.index.is_some() || !self.constant.is_empty()
    }
}

pub struct Layout {
    pub common: [Source; 5],
    /// For each product, those of its columns that the file gives, by their index. A doubtful
    /// header is a fault only once a row of that product comes.
    pub products: Vec<Result<Vec<(usize, Source)>, Fault>>,
    /// The columns that no product reads and that the user did not name.
    pub unread: Vec<(usize, String)>,
    pub mark: Mark,
    /// `None` if rows cannot be summed.
    pub roles: Option<Roles>,
}

impl Layout {
    fn find_roles(&self, catalog: &Catalog) -> Option<Roles> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let [time, product, api, calls, id] = &self.common;
        if [time, calls, id].iter().any(|source| !source.constant.is_empty()) {
            return None;
        }
        let mut roles = Roles {
            serial: SERIAL.fetch_add(1, Ordering::Relaxed),
            time: time.index?,
            calls: calls.index,
            key: Vec::new(),
            unique: id.index.into_iter().collect(),
            quantities: Vec::new(),
        };
        let mut key: Vec<_> = product.index.into_iter().chain(api.index).collect();
        for (entry, sources) in catalog.entries.iter().zip(&self.products) {
            for (column, source) in sources.iter().flatten() {
                let (field, Some(index)) = (&entry.columns[*column].field, source.index) else {
                    continue;
                };
                let role = match field.kind {
                    FieldKind::Count
                        if field.summed_in.is_some()
                            && roles.quantities.len() < MOST_QUANTITIES =>
                    {
                        &mut roles.quantities
                    }
                    FieldKind::Count | FieldKind::Choice if !field.whole_row => &mut key,
                    _ => &mut roles.unique,
                };
                role.extend(Some(index).filter(|index| !role.contains(index)));
            }
        }
        key.sort_unstable();
        let neighbours = key.chunk_by(|left, right| left + 1 == *right);
        roles.key = neighbours.map(|run| run[0]..run[0] + run.len()).collect();
        Some(roles)
    }
}

/// Headers that often count calls. Ignoring one would bill each row as a single call.
const COUNT_LIKE: [&str; 15] = [
    "count",
    "count(*)",
    "countstar()",
    "cnt",
    "quantity",
    "qty",
    "requests",
    "hits",
    "数量",
    "用量",
    "请求数",
    "请求次数",
    "总次数",
    "总调用次数",
    "调用总量",
];

/// Of the headers for `time`, those from here on give a day or a month, and yield to the others.
const FIRST_COARSE_TIME: usize = 9;
const COARSE: u8 = 2;

struct Header<'h> {
    names: &'h Cells<'h>,
    /// Folded; empty for a column that the user has set aside.
    keys: Vec<String>,
    mapping: &'h Mapping,
}

impl Mapping {
    /// The column that each cell would be if the row were the header.
    fn keys(&self, cells: &Cells<'_>) -> Vec<String> {
        let key = |cell: &str| {
            let key = folded(cell);
            let renamed = self.renames.iter().find(|(_, theirs)| folded(theirs) == key);
            // A column that another one was mapped to must not compete with it.
            let is_replaced = |ours: &&str| folded(ours) == key && self.is_in(ours, cells);
            match renamed {
                Some((ours, _)) => folded(ours),
                None if self.ignored.iter().any(|name| folded(name) == key) => String::new(),
                None if self.renames.iter().map(|rename| &rename.0).any(is_replaced) => {
                    String::new()
                }
                None => key.strip_suffix("(次)").unwrap_or(&key).to_owned(),
            }
        };
        cells.iter().map(|cell| key(cell)).collect()
    }

    fn is_in(&self, ours: &str, cells: &Cells<'_>) -> bool {
        let mut renames = self.renames.iter().filter(|rename| rename.0 == ours);
        renames.any(|(_, theirs)| cells.iter().any(|cell| folded(cell) == folded(theirs)))
    }

    /// `known` holds every header of every column, folded.
    pub fn known_columns(&self, known: &[String], cells: &Cells<'_>) -> usize {
        let keys = self.keys(cells);
        let has_time = keys.iter().any(|key| COMMON[TIME].iter().any(|time| folded(time) == *key))
            || self.constants.iter().any(|constant| constant.0 == COMMON[TIME][0]);
        keys.iter().filter(|key| has_time && known.contains(key)).count()
    }

    pub fn layout(
        &self,
        catalog: &Catalog,
        known: &[String],
        names: &Cells<'_>,
        mark: Mark,
    ) -> Result<Layout, Fault> {
        let header = Header { names, keys: self.keys(names), mapping: self };
        let is_unread = |index: &usize| {
            !header.keys[*index].is_empty() && !known.contains(&header.keys[*index])
        };
        let mut unread: Vec<usize> = (0..names.len()).filter(is_unread).collect();
        let mut common: [Source; 5] = Default::default();
        for (source, headers) in common.iter_mut().zip(COMMON) {
            *source = header.source(headers, &unread)?;
        }
        if !common[TIME].is_given() {
            let found: Vec<_> = names.iter().take(12).map(|name| quoted(trimmed(name))).collect();
            let advice = "`--map time=HEADER` names it";
            return Err(Fault::bad(format!(
                "no `time` column among {}; {advice}",
                found.join(", ")
            )));
        }
        if !common[PRODUCT].is_given() {
            common[PRODUCT].constant = header.product_of_access_log(catalog).ok_or_else(|| {
                Fault::fatal("no `product` column; give `--product`, or `--map product=HEADER`")
            })?;
        }
        let products = catalog.entries.iter().map(|entry| {
            let mut sources = Vec::new();
            for (index, column) in entry.columns.iter().enumerate() {
                let source =
                    header.source(&column.field.name.spellings().collect::<Vec<_>>(), &unread)?;
                sources.extend(source.is_given().then_some((index, source)));
            }
            Ok(sources)
        });
        let products = products.collect();
        let is_passed_over = |&at: &usize| {
            let is_common = COMMON.iter().copied().flatten().any(|h| folded(h) == header.keys[at]);
            is_common && common.iter().all(|source| source.index != Some(at))
        };
        unread.extend((0..names.len()).filter(is_passed_over));
        // A column with no name is unread too, and may hold the label of a row of totals.
        unread.extend((0..names.len()).filter(|&index| trimmed(&names[index]).is_empty()));
        let unread =
            unread.into_iter().map(|index| (index, trimmed(&names[index]).to_owned())).collect();
        let layout = Layout { common, products, unread, mark, roles: None };
        Ok(Layout { roles: layout.find_roles(catalog), ..layout })
    }
}

impl Header<'_> {
    /// The column that has one of `headers`. The first, its id, goes before the others.
    fn source(&self, headers: &[&str], unread: &[usize]) -> Result<Source, Fault> {
        let (id, spellings) = (headers[0], headers.iter().map(|h| folded(h)).collect::<Vec<_>>());
        let rank = |key: &String| match spellings.iter().position(|spelling| spelling == key)? {
            // Exports often name a row in two ways, but two quantities leave the bill in doubt.
            0 if [TIME, PRODUCT, API, ID].iter().any(|at| COMMON[*at][0] == id) => Some(0),
            FIRST_COARSE_TIME.. if id == COMMON[TIME][0] => Some(COARSE),
            _ => Some(1),
        };
        let mut found: Vec<_> =
            (0..self.keys.len()).filter_map(|at| Some((rank(&self.keys[at])?, at))).collect();
        found.sort_unstable();
        let name = |index: usize| quoted(trimmed(&self.names[index]));
        let constant = self.mapping.constants.iter().find(|constant| constant.0 == id);
        let constant = constant.map_or_else(String::new, |constant| constant.1.clone());
        let hour = unread.iter().find(|&&at| ["hour", "小时"].contains(&&self.keys[at][..]));
        if let (Some(&(COARSE, day)), Some(&hour)) = (found.first(), hour) {
            let (day, hour) = (name(day), name(hour));
            return Err(Fault::fatal(format!(
                "the time is split over {day} and {hour}; join them, or give `--ignore-column {hour}`"
            )));
        }
        match found[..] {
            [(best, first), (next, second), ..] if best == next => Err(Fault::fatal(format!(
                "the columns {} and {} both mean `{id}`; remove one, or name it in `--ignore-column`",
                name(first),
                name(second),
            ))),
            [(_, index), ..] => Ok(Source {
                index: Some(index),
                constant,
                label: trimmed(&self.names[index]).into(),
            }),
            [] => match unread.iter().find(|&&index| is_near(&self.keys[index], &spellings)) {
                Some(&index) => Err(Fault::fatal(format!(
                    "the column {0} may mean `{id}`; give `--map {id}={1}` if so, else `--ignore-column {1}`",
                    name(index),
                    name(index).replace("[]", ""),
                ))),
                None => Ok(Source { index: None, constant, label: id.into() }),
            },
        }
    }

    /// A gateway's access log names no product: it is the one that reads the log's own fields.
    fn product_of_access_log(&self, catalog: &Catalog) -> Option<String> {
        const FIELD: &str = "rsp_len";
        let mut readers = catalog.entries.iter().filter(|entry| {
            entry
                .columns
                .iter()
                .any(|column| column.field.name.spellings().any(|name| name == FIELD))
        });
        let only = readers.next().filter(|_| readers.next().is_none())?;
        self.keys.contains(&folded(FIELD)).then(|| only.product.id().to_owned())
    }
}

/// Whether a header that nothing reads is probably one of `spellings`: mistyped, with a unit, or
/// with nested content.
fn is_near(key: &str, spellings: &[String]) -> bool {
    let counts_calls = spellings[0] == COMMON[CALLS][0]
        && (COUNT_LIKE.contains(&key) || key.ends_with("calls") || key == "callcount");
    counts_calls
        || spellings.iter().any(|known| {
            let length = known.chars().count();
            let rest = key.strip_prefix(known.as_str());
            let edits = || strsim::osa_distance(key, known);
            let is_swap = || strsim::levenshtein(key, known) == 2 && edits() == 1;
            rest.is_some_and(|rest| {
                rest.starts_with(['(', '[', '.']) || (rest == "s" && length > 2)
            }) || match length {
                _ if key.len() > 60 => false,
                ..=3 => false,
                4 if known.is_ascii() => is_swap(),
                4..=8 => edits() == 1,
                _ => edits() <= 2,
            }
        })
}
