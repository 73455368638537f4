//! An allocation's groups as FOCUS tags.

use std::{collections::BTreeMap, ops::Range};

use ratebook_core::{GroupName, Share};

/// A product, a meter and its part.
type Metered = (&'static str, &'static str, Option<&'static str>);

/// Who used each meter in a month, with their units laid end to end.
pub fn users(
    month: impl Iterator<Item = Share>,
) -> BTreeMap<Metered, Vec<(GroupName, Range<u64>)>> {
    let mut users = BTreeMap::<Metered, Vec<(_, Range<u64>)>>::new();
    for row in month {
        for used in &row.usage {
            let groups = users.entry((row.product, used.meter, used.part)).or_default();
            let before = groups.last().map_or(0, |(_, units)| units.end);
            groups.push((row.group.clone(), before..before.saturating_add(used.units)));
        }
    }
    users
}

/// A JSON object of the columns that have a value, or null. It is ASCII, as tools that check FOCUS
/// want, and so holds nothing that a terminal or a spreadsheet would act on.
pub fn of(group: &GroupName) -> String {
    let stated = group.values().filter_map(|(column, value)| Some((column.into(), value?.into())));
    let tags: serde_json::Map<_, _> = stated.collect();
    if tags.is_empty() {
        return String::new();
    }
    let mut ascii = String::new();
    for unit in serde_json::Value::Object(tags).to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ b' '..=b'~') => ascii.push(byte.into()),
            _ => ascii += &format!("\\u{unit:04x}"),
        }
    }
    ascii
}
