//! What each group of users has used, by month and by price, so that each can pay its own prices.

use std::{collections::HashMap, ops::Range};

use super::counted::CountedRow;
use crate::{
    base::{
        error::{Error, OrOverflow, Result},
        format::counted,
        time::{Month, Time},
    },
    catalog::{product::Product, terms::Tariff},
};

/// A group of users in one [`Tally`](crate::Tally), such as a team.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Group(Option<u32>);

impl Group {
    /// The group with no value in any column.
    pub const NONE: Self = Self(None);
}

/// A group's value in each column.
pub(crate) type GroupValues = Box<[Option<Box<str>>]>;

/// What a group used of one slot at one price in one month. A tally can hold millions of these, so
/// each is kept to 16 bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MonthlyUse {
    month: i16,
    pub price: PriceKey,
    slot: u32,
    pub units: u64,
}

impl MonthlyUse {
    pub fn new(month: Month, slot: usize, price: PriceKey, units: u64) -> Self {
        Self { month: month.number(), price, slot: slot as u32, units }
    }

    pub fn month(&self) -> Month {
        Month::from_number(self.month)
    }

    pub fn slot(&self) -> usize {
        self.slot as usize
    }

    fn key(&self) -> (i16, u32, PriceKey) {
        (self.month, self.slot, self.price)
    }
}

/// A [`Tariff`] in 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PriceKey(u16);

impl PriceKey {
    /// It is not known which price applied, as in a tally that an earlier release saved.
    pub const UNKNOWN: Self = Self(u16::MAX);

    /// The key of a tariff. One of over 4,000 dates or 15 bands does not fit, and is unknown.
    #[inline]
    pub fn of(tariff: Tariff) -> Self {
        let band = Some(tariff.band.map_or(0, |band| band + 1)).filter(|band| *band < 16);
        let key = band.and_then(|band| u16::try_from(tariff.version * 16 + band).ok());
        key.map_or(Self::UNKNOWN, Self)
    }
}

/// The group with no values is not kept: it has used what the others have not.
#[derive(Clone, Debug, Default)]
pub(crate) struct Groups {
    pub by: Vec<String>,
    index: HashMap<GroupValues, u32>,
    /// For each group, in the order of months, slots and prices.
    used: Vec<Vec<MonthlyUse>>,
    /// The month of the last row.
    month: Option<(Range<Time>, i16)>,
}

impl Groups {
    pub fn by(by: Vec<String>) -> Self {
        Self { by, ..Self::default() }
    }

    pub fn set_columns(&mut self, by: Vec<String>) -> Result<()> {
        if !self.used.is_empty() && by != self.by {
            return Err(Error::invalid("the tally already has groups by other columns"));
        }
        if let Some(at) = (0..by.len()).find(|&at| by[..at].contains(&by[at])) {
            return Err(Error::invalid("the column is given twice").in_field(&by[at]));
        }
        self.by = by;
        Ok(())
    }

    pub fn find_or_add(&mut self, values: GroupValues) -> Result<Group> {
        if values.len() != self.by.len() {
            let (found, expected) = (values.len(), counted(self.by.len(), "value"));
            return Err(Error::invalid(format!("expected a group of {expected}, found {found}")));
        }
        if values.iter().all(Option::is_none) {
            return Ok(Group::NONE);
        }
        let next = u32::try_from(self.used.len()).ok().or_overflow()?;
        let index = *self.index.entry(values).or_insert(next);
        self.used.extend((index == next).then(Vec::new));
        Ok(Group(Some(index)))
    }

    #[inline]
    pub fn check(&self, group: Group) -> Result<()> {
        match group.0 {
            Some(index) if index as usize >= self.used.len() => {
                Err(Error::invalid("the group is one of another tally"))
            }
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn add(&mut self, group: Group, product: &Product, at: Time, counted: &CountedRow) {
        if group != Group::NONE {
            self.add_row(group, product, at, counted);
        }
    }

    #[inline(never)]
    fn add_row(&mut self, group: Group, product: &Product, at: Time, counted: &CountedRow) {
        let zone = product.zone();
        self.month.take_if(|(times, _)| !times.contains(&at));
        let month =
            self.month.get_or_insert_with(|| (zone.month_around(at), zone.month_of(at).number())).1;
        for (meter, slot, units) in counted.units() {
            let price = PriceKey::of(product.tariff_at(meter, slot - product.0.slots[meter], at));
            self.add_units(group, MonthlyUse { month, price, slot: slot as u32, units });
        }
    }

    /// The tally checks its totals, so no sum here overflows.
    #[inline]
    pub fn add_units(&mut self, group: Group, more: MonthlyUse) {
        let Some(used) = group.0.map(|index| &mut self.used[index as usize]) else { return };
        match used.binary_search_by_key(&more.key(), MonthlyUse::key) {
            Ok(at) => used[at].units += more.units,
            Err(at) => used.insert(at, more),
        }
    }

    /// Prepares use that was counted under `old` for a tally of `new`, another build of the same
    /// product. Where a meter's prices change at other times there, the keys would mean other prices.
    pub fn forget_prices_that_differ(&mut self, old: &Product, new: &Product) {
        let mut is_alike = HashMap::new();
        for used in self.used.iter_mut().flatten() {
            let compare = || {
                old.meter_of_slot(used.slot()).is_some_and(|(meter, part)| {
                    let (old, new) = (old.history(meter), new.history(meter));
                    old.len() == new.len()
                        && old.iter().zip(new).all(|(a, b)| a.changes_like(b, part))
                })
            };
            if !*is_alike.entry(used.slot).or_insert_with(compare) {
                used.price = PriceKey::UNKNOWN;
            }
        }
    }

    pub fn check_merge(&self, other: &Self) -> Result<()> {
        match self.by == other.by || self.by.is_empty() || other.by.is_empty() {
            true => Ok(()),
            false => Err(Error::invalid("only tallies that are grouped by the same columns merge")),
        }
    }

    pub fn merge(&mut self, other: Self) -> Result<()> {
        if self.by.is_empty() {
            *self = other;
            return Ok(());
        }
        for (values, index) in other.index {
            let group = self.find_or_add(values)?;
            other.used[index as usize].iter().for_each(|used| self.add_units(group, *used));
        }
        Ok(())
    }

    /// Each group with its use, in the order of their values.
    pub fn in_order(&self) -> Vec<(&GroupValues, &[MonthlyUse])> {
        let mut all: Vec<_> = self
            .index
            .iter()
            .map(|(values, &index)| (values, &self.used[index as usize][..]))
            .collect();
        all.sort_unstable_by_key(|group| group.0);
        all
    }
}
