//! Which files have the columns that rows are grouped by.

use std::{collections::BTreeSet, mem::take};

use ratebook_core::text::counted;

use crate::{
    cell::text::folded,
    error::{Error, Result, quoted},
    usage::{layout::Layout, mapping::as_argument},
};

/// How many headers are kept to suggest one, and how many are listed.
const MOST_HEADERS: usize = 1_000;
const LISTED: usize = 20;

#[derive(Default)]
pub struct Grouping {
    /// For each column, whether the file being read has it. Empty before its first header.
    in_file: Vec<bool>,
    /// For each column, whether any file had it, and those that did not.
    columns: Vec<(bool, Vec<String>)>,
    headers: BTreeSet<String>,
}

impl Grouping {
    pub fn see(&mut self, layout: &Layout) {
        self.mark(layout.groups.iter().map(|source| source.is_given()));
        if !layout.groups.is_empty() && self.headers.len() < MOST_HEADERS {
            self.headers.extend(layout.header.iter().filter(|name| !name.is_empty()).cloned());
        }
    }

    fn mark(&mut self, found: impl ExactSizeIterator<Item = bool>) {
        self.in_file.resize(found.len().max(self.in_file.len()), false);
        self.in_file.iter_mut().zip(found).for_each(|(has, found)| *has |= found);
    }

    pub fn absorb(&mut self, other: &mut Self) {
        self.mark(take(&mut other.in_file).into_iter());
        self.headers.append(&mut other.headers);
    }

    pub fn close(&mut self, file: &str) {
        self.columns.resize(self.in_file.len().max(self.columns.len()), Default::default());
        for ((is_known, lacking), has) in self.columns.iter_mut().zip(take(&mut self.in_file)) {
            *is_known |= has;
            lacking.extend((!has).then(|| file.to_owned()));
        }
    }

    /// One for each column that only some files have. A column that none has is an error.
    pub fn warnings(&self, columns: &[String]) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for (column, (is_known, lacking)) in columns.iter().zip(&self.columns) {
            let Some((first, others)) = lacking.split_first() else { continue };
            if !is_known {
                return Err(Error::at(
                    format!("--by {}", as_argument(column)),
                    self.advice(column),
                ));
            }
            let others = match others.len() {
                0 => String::new(),
                count => format!(" (nor in {})", counted(count, "later file")),
            };
            warnings.push(format!(
                "There is no column `{column}` in {first}{others}, so that usage has no value for it."
            ));
        }
        Ok(warnings)
    }

    fn advice(&self, column: &str) -> String {
        let wanted = folded(column);
        let distance = |header: &str| {
            let header = folded(header);
            let last = header.rsplit('.').next().unwrap_or_default();
            [&header[..], last].map(|name| strsim::osa_distance(name, &wanted)).into_iter().min()
        };
        let near = self.headers.iter().filter_map(|header| Some((distance(header)?, header))).min();
        let is_near = |(edits, header): &(usize, &String)| {
            *edits <= wanted.chars().count().div_ceil(4) || folded(header).contains(&wanted)
        };
        if let Some((_, header)) = near.filter(is_near) {
            return format!("no file has that column; did you mean `{header}`?");
        }
        let all: Vec<_> = self.headers.iter().take(LISTED).map(|name| quoted(name)).collect();
        let more = if self.headers.len() > LISTED { " and others" } else { "" };
        format!("no file has that column; they have {}{more}", all.join(", "))
    }
}
