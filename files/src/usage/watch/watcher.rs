//! One thread's watch.

use std::{collections::BTreeSet, mem::take};

use ratebook_core::Time;

use super::{
    findings::Findings,
    grouping::Grouping,
    overlap::{Sketch, Sketched},
    print::{Print, hash},
    repeats::Repeats,
    summed::Summed,
};
use crate::{
    cell::raw::RawRow,
    usage::{catalog::Catalog, layout::Layout, vocabulary::CALLS},
};

/// How many names of unread columns are kept for the report.
const UNREAD_LISTED: usize = 30;

#[derive(Default)]
pub struct Watch {
    pub findings: Findings,
    pub grouping: Grouping,
    pub summed: Summed,
    pub repeats: Repeats,
    /// One for each product, or none if there is no other file to overlap.
    pub sketches: Vec<Sketch>,
    /// Those of the files before this one.
    pub sketched: Vec<Sketched>,
    /// The headers that nothing has read.
    pub unread: BTreeSet<String>,
    /// Headers of filled cells, each with a product that does not read it.
    pub foreign: BTreeSet<(usize, String)>,
    /// Headers that some row has read after all: for its API, a count, or the fields inside.
    pub read_late: BTreeSet<String>,
}

impl Watch {
    /// Sees a counted row that has no `id`.
    #[inline]
    pub fn see(
        &mut self,
        layout: &Layout,
        row: &(impl RawRow + ?Sized),
        (product, time, calls): (usize, Time, u64),
        print: impl Fn() -> Print,
    ) {
        let whole = || print().finish(calls, layout, row);
        if let Some(at) = layout.request_id {
            self.repeats.add(row.cell(at), || hash((product, time, whole())));
        }
        if let Some(sketch) = self.sketches.get_mut(product) {
            let has_count = layout.common[CALLS].index.is_some() || !layout.across.is_empty();
            sketch.add(time, has_count, whole);
        }
    }

    pub fn list_unread<'a>(&mut self, headers: impl Iterator<Item = &'a String>) {
        self.unread.extend(headers.filter(|header| !header.is_empty()).cloned());
        while self.unread.len() > UNREAD_LISTED {
            self.unread.pop_last();
        }
    }

    /// Says which columns were not read, at all or for one of the catalog's products.
    pub fn remarks(&self, catalog: &Catalog) -> Vec<String> {
        let unread: Vec<_> =
            self.unread.difference(&self.read_late).map(|name| &name[..]).collect();
        let all = (!unread.is_empty()).then(|| format!("Columns not read: {}.", unread.join(", ")));
        let foreign: Vec<_> =
            self.foreign.iter().filter(|(_, name)| !self.unread.contains(name)).collect();
        let by_product = foreign.chunk_by(|a, b| a.0 == b.0).map(|columns| {
            let names: Vec<_> = columns.iter().map(|(_, name)| &name[..]).collect();
            let product = catalog.entries[columns[0].0].product.id();
            format!("Columns filled but not read in rows of {product}: {}.", names.join(", "))
        });
        all.into_iter().chain(by_product).collect()
    }

    /// Takes over what another thread saw of the file that has just ended.
    pub fn absorb(&mut self, other: &mut Self) {
        self.findings.merge(take(&mut other.findings));
        self.grouping.absorb(&mut other.grouping);
        for (ours, theirs) in self.sketches.iter_mut().zip(&mut other.sketches) {
            ours.merge(take(theirs));
        }
        self.list_unread(take(&mut other.unread).iter());
        self.foreign.append(&mut other.foreign);
        self.read_late.append(&mut other.read_late);
    }

    /// Ends a file, once all other threads are absorbed.
    pub fn close(&mut self, file: &str) -> Vec<String> {
        self.grouping.close(file);
        let sketches = self.sketches.iter_mut().map(take).enumerate();
        self.sketched.extend(sketches.filter_map(|(product, sketch)| sketch.close(file, product)));
        self.read_late.extend(self.findings.api_headers.iter().cloned());
        take(&mut self.findings).warnings()
    }
}
