//! One thread's state while it counts rows and calls.

use std::{collections::BTreeSet, sync::Arc};

use ratebook_core::{__private::CountedRow, Time};

use super::{
    batch::Batch, context::Context, counts::Counts, layout::Layout, lookups::Lookups,
    mapping::MapPart, ranked::RankedCalls, routing::Routes, scan::ScannedBlock, sums::Sums,
};
use crate::{
    checks::quality::QualityChecks,
    formats::{
        cell::{
            raw::RawRows,
            time::{Guess, MinuteCache},
        },
        objects::Shapes,
        sink::Fault,
    },
    sources::exports::{downloads::Download, layout::Usage},
};

/// Counts usage on one thread. Its methods for ordinary rows are in the `rows` module, and those
/// for a source's calls are in `calls`.
pub struct Counter<'c> {
    pub context: &'c Context<'c>,
    pub counts: Counts,
    pub sums: Sums,
    pub batch: Batch,
    pub ranked: RankedCalls,
    /// Vendors' usage exports, each with the number of its file. They are counted after all other
    /// files.
    pub exports: Vec<(u32, Lookups, Vec<Download<Usage>>)>,
    pub checks: QualityChecks,
    /// The headers of `--map` that some file had.
    pub renamed: BTreeSet<MapPart>,
    /// The number of the file being read, and the columns that its folders give.
    pub file: u32,
    pub partitions: Vec<(String, String)>,
    /// Cached layouts for this file: `named` for rows whose header comes from a source, and
    /// `widened` for rows with fields inside a cell.
    pub named: Shapes<Result<Arc<Layout>, Fault>>,
    pub widened: Shapes<Result<Arc<Layout>, Fault>>,
    /// Cached lookups from recent rows, which the next row is likely to repeat.
    pub routes: Routes,
    pub minute: MinuteCache,
    pub last_time_column: Option<String>,
    last_product: usize,
    /// For each product, whether this file has given it a time yet.
    has_seen_time: Vec<bool>,
    /// Scratch space for the key of a row's group.
    pub group_key: Vec<u8>,
    /// Scratch space for what a row adds to its tally.
    pub counted: CountedRow,
}

impl<'c> Counter<'c> {
    pub fn new(context: &'c Context<'c>) -> Self {
        let (sums, ranked, checks, renamed, partitions, named, widened) = Default::default();
        let (routes, minute, last_time_column, group_key) = Default::default();
        let counts = Counts::new(context);
        Self {
            context,
            counts,
            sums,
            batch: Batch::default(),
            ranked,
            exports: Vec::new(),
            checks,
            renamed,
            file: 0,
            partitions,
            named,
            widened,
            routes,
            minute,
            last_time_column,
            last_product: 0,
            has_seen_time: vec![false; context.blanks.len()],
            group_key,
            counted: CountedRow::default(),
        }
    }

    /// Clears the state that belongs to the file that has ended.
    pub fn end_file(&mut self) {
        (self.named, self.widened, self.last_time_column) = Default::default();
        self.has_seen_time.fill(false);
    }

    /// The fast path: counts up to `N` leading rows, stopping at the first that needs the general
    /// path. Returns how many it counted.
    #[inline(always)]
    pub fn familiar_rows<const N: usize>(&mut self, layout: &Layout, rows: impl RawRows) -> usize {
        let (context, kinds) = (self.context, &mut self.sums.kinds);
        kinds.forget();
        let Some(roles) = layout.roles.as_ref().filter(|_| !self.checks.summed.wants(layout))
        else {
            return 0;
        };
        let scanned = &mut ScannedBlock::<N>::new(rows.count());
        scanned.check_texts(layout, roles, rows);
        scanned.read_counts(roles, rows);
        scanned.find_kinds(roles, kinds, rows);
        scanned.read_times(roles.time, (&context.clocks, kinds), &mut self.minute, rows);
        if layout.is_of_models {
            return self.count_token_rows(layout, scanned, rows);
        }
        self.sums.add(context, layout, &mut self.counts, &mut self.checks, (scanned, rows))
    }

    /// Parses a time, using the product's zone if the text states none.
    #[inline]
    pub fn time(&mut self, product: usize, text: &str) -> Result<(Time, Option<Guess>), String> {
        let clock = &self.context.clocks[product];
        // One time of each file is enough to show how its times are written.
        if !std::mem::replace(&mut self.has_seen_time[product], true) && clock.assumes_home(text) {
            self.checks.assumptions.with_local_times.insert(product);
        }
        let clean = self.minute.clean_time(text.as_bytes(), || clock.fixed_east());
        clean.map_or_else(|| clock.read(text), |time| Ok((time, None)))
    }

    #[inline]
    pub fn find_product(&mut self, name: &str) -> Result<usize, ratebook_core::Error> {
        let catalog = self.context.catalog;
        if name != catalog.entries[self.last_product].product.id() {
            self.last_product =
                catalog.products.exact(name).map_or_else(|| catalog.products.find(name), Ok)?;
        }
        Ok(self.last_product)
    }
}
