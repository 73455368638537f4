//! Calls whose copies may differ, held until every file is read.
//!
//! A coding agent writes a reply again as it grows, and copies it into other files. Only at the end
//! is it known which copy is right, so the best so far is kept for each id, in about 100 bytes.

use foldhash::HashMap;
use ratebook_core::{__private::TokenCounts, Time, Value};
use smallvec::SmallVec;

use super::{
    context::Context,
    counts::{Counts, Usage, Values, make_absent},
    ids::Id,
    owned::OwnedValues,
    routing::Route,
};
use crate::{checks::fingerprint::hash, formats::sink::Fault};

/// The parts of a call other than its counts. Many calls share one value, which is stored once.
struct CallTemplate {
    route: Route,
    values: OwnedValues,
}

/// The figures of the copy that is billed. The greater value wins, so the order of reading does not
/// matter.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Figures {
    rank: u64,
    /// The number of calls, and then the index and the value of each count, as varints.
    counts: SmallVec<[u8; 24]>,
    kind: u64,
}

/// Where the earliest copy was found. If two have the same time, the earlier file wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Origin {
    time: Time,
    file: u32,
    group: u64,
}

/// One thread's calls. Kinds and groups are kept once each, under their hashes.
#[derive(Default)]
pub struct RankedCalls {
    /// In the order in which they were first seen, which is mostly that of their times.
    calls: Vec<(Id, Figures, Origin)>,
    positions: HashMap<Id, usize>,
    kinds: HashMap<u64, CallTemplate>,
    groups: HashMap<u64, Box<[u8]>>,
    repeated: u64,
}

impl RankedCalls {
    /// `file` numbers the files in the order of reading, and `group` is the key of the call's group.
    pub fn add(&mut self, (id, rank): (Id, u64), usage: &Usage<'_>, file: u32, group: &[u8]) {
        let (mut counts, mut kind) = (SmallVec::new(), hash(usage.route));
        push_varint(&mut counts, usage.calls);
        for (column, count) in usage.tokens.iter() {
            push_varint(&mut counts, column as u64);
            push_varint(&mut counts, count);
        }
        for (column, value) in usage.values.iter().enumerate() {
            match *value {
                Value::Absent => {}
                Value::Count(count) => {
                    push_varint(&mut counts, column as u64);
                    push_varint(&mut counts, count);
                }
                other => kind = hash((kind, column, other)),
            }
        }
        self.kinds.entry(kind).or_insert_with(|| CallTemplate {
            route: usage.route.clone(),
            values: OwnedValues::of(usage.values, |value| !matches!(value, Value::Count(_))),
        });
        let origin = Origin { time: usage.time, file, group: hash(group) };
        self.groups.entry(origin.group).or_insert_with(|| group.into());
        self.keep(id, (Figures { rank, counts, kind }, origin));
    }

    fn keep(&mut self, id: Id, (figures, origin): (Figures, Origin)) {
        let position = *self.positions.entry(id).or_insert(self.calls.len());
        let Some((_, best, earliest)) = self.calls.get_mut(position) else {
            return self.calls.push((id, figures, origin));
        };
        self.repeated += 1;
        *earliest = origin.min(*earliest);
        if figures > *best {
            *best = figures;
        }
    }

    /// Takes over another thread's calls.
    pub fn absorb(&mut self, other: Self) {
        self.kinds.extend(other.kinds);
        self.groups.extend(other.groups);
        self.repeated += other.repeated;
        drop(other.positions);
        other.calls.into_iter().for_each(|(id, figures, origin)| self.keep(id, (figures, origin)));
    }

    /// Records each call once. Returns the errors, each with the number of its file.
    pub fn record(self, context: &Context<'_>, counts: &mut Counts) -> Vec<(u32, Fault)> {
        // Sort by time, so that a call usually falls in the same stretch as the one before and the
        // tally need not search.
        drop(self.positions);
        let mut calls: Vec<_> = self.calls.iter().map(|call| (call.2.time, call)).collect();
        calls.sort_by_key(|call| call.0);
        counts.repeated += self.repeated;
        let mut record = |id: Id, figures: &Figures, origin: &Origin| {
            let CallTemplate { route, values: others } = &self.kinds[&figures.kind];
            if context.ids.contains(id.in_product(route.product)) {
                counts.repeated += 1;
                return Ok(());
            }
            let width = context.catalog.entries[route.product].columns.len();
            let (tokens, values) = (&mut TokenCounts::default(), &mut Values::new());
            others.copy_to(values, width);
            let mut numbers = varints(&figures.counts);
            let calls = numbers.next().unwrap_or(1);
            while let Some((column, count)) = numbers.next().zip(numbers.next()) {
                if TokenCounts::holds(column as usize) {
                    tokens.set(column as usize, count);
                } else {
                    make_absent(values, width);
                    values[column as usize] = Value::Count(count);
                }
            }
            let group = &self.groups[&origin.group];
            let (tally, member) = counts.tally_and_group(context, route.product, group)?;
            let usage = Usage { route, time: origin.time, tokens, values, calls };
            usage.record_in(tally, member.group).map_err(|error| Fault::bad(error.to_string()))
        };
        let failed = |(_, (id, figures, origin)): (Time, &(Id, Figures, Origin))| {
            Some((origin.file, record(*id, figures, origin).err()?))
        };
        calls.into_iter().filter_map(failed).collect()
    }
}

/// Appends seven bits at a time, the lowest first, with the eighth set where more follow.
fn push_varint(bytes: &mut SmallVec<[u8; 24]>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn varints(bytes: &[u8]) -> impl Iterator<Item = u64> {
    let number = |bytes: &[u8]| bytes.iter().rfold(0, |high, b| high << 7 | u64::from(b & 0x7f));
    bytes.split_inclusive(|byte| *byte < 0x80).map(number)
}
