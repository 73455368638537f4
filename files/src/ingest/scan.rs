//! The parsing step of the fast path. It reads a block of rows one column at a time, and
//! stops at the first row that needs the general path.
//!
//! Each loop does one thing to one column, so decisions that depend on the layout are made once for
//! each block.

use std::ops::Range;

use ratebook_core::Time;

use super::{
    kinds::RowKinds,
    layout::{FastPathColumns, Layout, MOST_QUANTITIES},
};
use crate::{
    formats::cell::{
        raw::{RawRow, RawRows, Timestamps},
        text::{is_total_label, means_absent},
        time::{Clock, MinuteCache},
    },
    sources::embedded::may_hold_more,
};

/// Larger numbers take the general path, which can report an overflow with its line.
const LARGE: u64 = 1 << 31;
const BLANK: u32 = u32::MAX;
/// The years 1970 to 9999, in milliseconds.
const CALENDAR: Range<i64> = 0..253_402_300_800_000;
const BLANK_COUNT: u32 = 1 << (2 * MOST_QUANTITIES);

/// The parsed values of a block of up to `N` rows. Only the first `clean` rows are valid.
pub struct ScannedBlock<const N: usize> {
    pub clean: usize,
    pub calls: [u32; N],
    /// The summable quantities, for each call.
    pub quantities: [[u32; N]; MOST_QUANTITIES],
    /// Bit flags for each row: whether its count is blank, and whether each quantity is absent,
    /// zero or positive, and whether each watched column is filled. A bill's notes depend on these, so they are part of the row's kind.
    pub shapes: [u32; N],
    pub kinds: [usize; N],
    pub times: [Time; N],
}

/// Returns how many of the first `count` rows `take` accepts before it rejects one.
#[inline(always)]
fn leading<const N: usize>(count: usize, take: impl FnMut(usize) -> Option<()>) -> usize {
    first_refused::<N>(0..count, take)
}

/// Returns the first of `rows` that `take` rejects, or the end of the range.
#[inline(always)]
pub fn first_refused<const N: usize>(
    rows: Range<usize>,
    take: impl FnMut(usize) -> Option<()>,
) -> usize {
    if const { N == 1 } { each::<N>(rows, take) } else { each_apart::<N>(rows, take) }
}

/// Keeps the loop in a separate function, so that it has all the registers to itself.
#[inline(never)]
fn each_apart<const N: usize>(rows: Range<usize>, take: impl FnMut(usize) -> Option<()>) -> usize {
    each::<N>(rows, take)
}

#[inline(always)]
fn each<const N: usize>(rows: Range<usize>, mut take: impl FnMut(usize) -> Option<()>) -> usize {
    let end = rows.end.min(N);
    for row in rows.start..end {
        if take(row).is_none() {
            return row;
        }
    }
    end
}

/// Whether an id can be used as it is: it is not padded, a null, a spreadsheet error or a float.
#[inline(always)]
fn is_clean_id(id: &[u8]) -> bool {
    id.first()
        .zip(id.last())
        .is_some_and(|(a, z)| a.is_ascii_alphanumeric() && z.is_ascii_graphic())
        && !matches!(id, [_, b'.', ..] | b"NULL" | b"null" | [b'E', b'r', b'r', b':', ..])
}

fn is_filled(cell: &[u8]) -> bool {
    // No word for an absent value is longer than this.
    cell.len() > 16 || !str::from_utf8(cell).is_ok_and(means_absent)
}

impl<const N: usize> ScannedBlock<N> {
    #[inline(always)]
    pub fn new(count: usize) -> Self {
        Self {
            clean: count,
            calls: [1; N],
            quantities: [[0; N]; MOST_QUANTITIES],
            shapes: [0; N],
            kinds: [0; N],
            times: [Time::from_unix_millis(0); N],
        }
    }

    #[inline(always)]
    pub fn has_blank_count(&self, row: usize) -> bool {
        self.shapes[row] & BLANK_COUNT != 0
    }

    #[inline(always)]
    fn keep_while(&mut self, is_clean: impl Fn(usize) -> bool) {
        self.clean = leading::<N>(self.clean, |row| is_clean(row).then_some(()));
    }

    /// Stops at the first row with text that summing would lose or that needs a check.
    #[inline(always)]
    pub fn check_texts(&mut self, layout: &Layout, roles: &FastPathColumns, rows: impl RawRows) {
        for &at in &roles.unique {
            self.keep_while(|row| rows.row(row).is_blank(at));
        }
        for &at in &layout.unread {
            let needs_a_look = |cell: &[u8]| {
                is_total_label(0, cell) || (!layout.is_of_models && may_hold_more(cell))
            };
            self.keep_while(|row| !needs_a_look(rows.row(row).words(at)));
        }
        if let Some(at) = roles.id {
            self.keep_while(|row| {
                rows.row(row).is_blank(at) || is_clean_id(rows.row(row).cell(at))
            });
        }
    }

    #[inline(always)]
    pub fn read_counts(&mut self, roles: &FastPathColumns, rows: impl RawRows) {
        if let Some(at) = roles.calls {
            self.clean = counts(self.clean, rows, at, &mut self.calls);
            let is_plain = |calls| calls != 0 && (calls != BLANK || !roles.has_default_calls);
            self.clean = leading::<N>(self.clean, |row| is_plain(self.calls[row]).then_some(()));
            for (calls, shape) in self.calls.iter_mut().zip(&mut self.shapes) {
                (*calls, *shape) = if *calls == BLANK { (1, BLANK_COUNT) } else { (*calls, 0) };
            }
        }
        for (index, (column, &at)) in self.quantities.iter_mut().zip(&roles.quantities).enumerate()
        {
            self.clean = counts(self.clean, rows, at, column);
            for (each, shape) in column.iter_mut().zip(&mut self.shapes) {
                *shape |= (u32::from(*each == 0) | u32::from(*each != BLANK) << 1) << (2 * index);
                *each = if *each == BLANK { 0 } else { *each };
            }
        }
        for (index, &at) in roles.watched.iter().enumerate() {
            for (row, shape) in self.shapes[..self.clean.min(N)].iter_mut().enumerate() {
                *shape |=
                    u32::from(is_filled(rows.row(row).cell(at))) << (u8::BITS as usize + index);
            }
        }
    }

    /// Looks up each row's kind. Call it after `read_counts`, which sets the shapes.
    #[inline(always)]
    pub fn find_kinds(
        &mut self,
        roles: &FastPathColumns,
        kinds: &mut RowKinds,
        rows: impl RawRows,
    ) {
        let (shapes, found, runs) = (&self.shapes, &mut self.kinds, &roles.key[..]);
        let file = roles.serial << u16::BITS;
        self.clean = match rows.codes(runs) {
            Some((base, codes)) => {
                let (mut done, clean) = (0, self.clean.min(codes.len()));
                let code =
                    move |row: usize| (base + u64::from(codes[row]), file | u64::from(shapes[row]));
                loop {
                    let (known, found) = (kinds.coded(), &mut *found);
                    done = first_refused::<N>(done..clean, move |row| {
                        known(code(row)).map(|kind| found[row] = kind)
                    });
                    if done == clean || kinds.add_code(code(done), rows.row(done), runs).is_none() {
                        break done;
                    }
                }
            }
            None => leading::<N>(self.clean, move |row| {
                let shape = file | u64::from(shapes[row]);
                kinds.find(rows.row(row), runs, shape).map(|kind| found[row] = kind)
            }),
        };
    }

    /// Parses each row's time. Call it after `find_kinds`, because a time with no offset is in its
    /// product's zone.
    #[inline(always)]
    pub fn read_times(
        &mut self,
        at: usize,
        (clocks, kinds): (&[Clock], &RowKinds),
        minute: &mut MinuteCache,
        rows: impl RawRows,
    ) {
        let (found, times) = (&self.kinds, &mut self.times);
        let east_of = move |row: usize| clocks[kinds.all[found[row]].route.product].fixed_east();
        let Some(Timestamps { millis, are_local }) = rows.stamps(at) else {
            self.clean = leading::<N>(self.clean, move |row| {
                let time = minute.clean_time(rows.row(row).cell(at), || east_of(row));
                time.map(|time| times[row] = time)
            });
            return;
        };
        let mut easts = kinds.products.iter().map(|product| clocks[*product].fixed_east());
        let shared = easts.next().flatten().filter(|east| easts.all(|other| other == Some(*east)));
        let east = if are_local { shared } else { Some(0) };
        if let Some(east) = east.filter(|_| are_within(millis.iter().copied(), CALENDAR)) {
            for (time, millis) in times.iter_mut().zip(millis) {
                *time = Time::from_unix_millis(millis - east * 1_000);
            }
            return;
        }
        self.clean = leading::<N>(self.clean, move |row| {
            let east = east.or_else(|| east_of(row))?;
            let millis = millis.get(row).filter(|millis| CALENDAR.contains(millis));
            millis.map(|millis| times[row] = Time::from_unix_millis(millis - east * 1_000))
        });
    }
}

/// Whether all the numbers are in the range. It has no branches, so it can be vectorised: a number
/// outside the range sets the sign bit.
#[inline(always)]
pub fn are_within(numbers: impl Iterator<Item = i64>, Range { start, end }: Range<i64>) -> bool {
    numbers.fold(0, |signs, n| signs | n.wrapping_sub(start) | (end - 1).wrapping_sub(n)) >= 0
}

/// Reads column `at` into `out` for as long as it holds a small count or a [`BLANK`]. Returns how
/// many rows it read.
#[inline(always)]
fn counts<const N: usize>(
    count: usize,
    rows: impl RawRows,
    at: usize,
    out: &mut [u32; N],
) -> usize {
    if let Some(numbers) = rows.integers(at) {
        let mut all_bits = 0;
        for (out, number) in out.iter_mut().zip(numbers) {
            (*out, all_bits) = (*number as u32, all_bits | number.cast_unsigned());
        }
        if all_bits < LARGE {
            return count;
        }
    }
    leading::<N>(count, move |row| {
        out[row] = match rows.row(row).count(at) {
            Some(each @ ..LARGE) => each as u32,
            None if rows.row(row).is_blank(at) => BLANK,
            _ => return None,
        };
        Some(())
    })
}
