//! An hour's counts second by second, packed into about three bytes each.
//!
//! A busy month has tens of millions of these counts, so they are not kept as structs. Only the
//! second that is being recorded is; when a row of another second comes, it is appended to a list
//! of variable-length integers. Rows out of order repeat seconds in that list, so it is sorted and
//! summed whenever it has doubled.

/// A list that is shorter than this, in bytes, is not worth compacting.
const SMALL_LIST: usize = 4_096;

/// What one count gained in one second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Tick {
    /// The second within the clock hour.
    pub second: u32,
    pub slot: u32,
    pub units: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Ticks {
    /// For each second: its number, how many slots it has, and each slot with its units.
    packed: Vec<u8>,
    /// The second being recorded, and its slots and units.
    second: u32,
    open: Vec<(u32, u64)>,
    /// Whether `packed` may hold some second twice.
    has_repeats: bool,
    /// The length of `packed` after it was last compacted.
    compacted_length: usize,
}

impl Ticks {
    /// The tally checks its totals, so no sum here overflows.
    #[inline]
    pub fn add(&mut self, Tick { second, slot, units }: Tick) {
        if second != self.second {
            self.close_second();
            self.has_repeats |= second < self.second;
            self.second = second;
            if self.has_repeats && self.packed.len() > SMALL_LIST.max(2 * self.compacted_length) {
                self.compact();
                // Compacting leaves the hour's latest second open.
                return self.add(Tick { second, slot, units });
            }
        }
        match self.open.iter_mut().find(|known| known.0 == slot) {
            Some(known) => known.1 += units,
            None => self.open.push((slot, units)),
        }
    }

    fn close_second(&mut self) {
        if self.open.is_empty() {
            return;
        }
        // A vector that doubled would leave up to half of every hour's memory unused.
        let longest = 8 + 15 * self.open.len();
        if self.packed.capacity() - self.packed.len() < longest {
            self.packed.reserve_exact(longest + self.packed.len() / 4);
        }
        push_number(&mut self.packed, self.second.into());
        push_number(&mut self.packed, self.open.len() as u64);
        for &(slot, units) in &self.open {
            push_number(&mut self.packed, slot.into());
            push_number(&mut self.packed, units);
        }
        self.open.clear();
    }

    #[cold]
    fn compact(&mut self) {
        *self = self.sorted().into_iter().collect();
    }

    /// Adds the ticks of another part of the same hour.
    pub fn merge(&mut self, other: &Self) {
        let mut all = self.unpacked();
        all.extend(other.unpacked());
        *self = summed(all).into_iter().collect();
    }

    /// The ticks by second and then by slot, with one for each pair of those.
    pub fn sorted(&self) -> Vec<Tick> {
        summed(self.unpacked())
    }

    fn unpacked(&self) -> Vec<Tick> {
        let (mut ticks, mut bytes) = (Vec::new(), self.packed.iter());
        while bytes.len() > 0 {
            let second = next_number(&mut bytes) as u32;
            for _ in 0..next_number(&mut bytes) {
                let slot = next_number(&mut bytes) as u32;
                ticks.push(Tick { second, slot, units: next_number(&mut bytes) });
            }
        }
        let second = self.second;
        ticks.extend(self.open.iter().map(|&(slot, units)| Tick { second, slot, units }));
        ticks
    }
}

impl FromIterator<Tick> for Ticks {
    fn from_iter<I: IntoIterator<Item = Tick>>(ticks: I) -> Self {
        let mut all = Self::default();
        summed(ticks.into_iter().collect()).into_iter().for_each(|tick| all.add(tick));
        all.packed.shrink_to_fit();
        Self { compacted_length: all.packed.len(), ..all }
    }
}

/// Sorts ticks, and sums those of one second and slot.
fn summed(mut ticks: Vec<Tick>) -> Vec<Tick> {
    ticks.sort_by_key(|tick| (tick.second, tick.slot));
    ticks.dedup_by(|next, kept| {
        let is_same = (next.second, next.slot) == (kept.second, kept.slot);
        kept.units += if is_same { next.units } else { 0 };
        is_same
    });
    ticks
}

/// Writes a number in LEB128: seven bits a byte, with the high bit set where more follow.
#[inline]
fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn next_number(bytes: &mut std::slice::Iter<'_, u8>) -> u64 {
    let mut number = 0;
    for (shift, byte) in (0..64).step_by(7).zip(bytes) {
        number |= u64::from(byte & 0x7f) << shift;
        if *byte < 0x80 {
            break;
        }
    }
    number
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn ticks_in_any_order_are_summed_in_bounded_memory() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut halves, mut expected) = ([Ticks::default(), Ticks::default()], BTreeMap::new());
        for _ in 0..100_000 {
            let (second, slot) = (rng.u32(..3_600) / 20 * 20, rng.u32(..3) * 500);
            let units = 1 + (rng.u64(..) >> rng.u32(20..64));
            halves[rng.usize(..2)].add(Tick { second, slot, units });
            *expected.entry((second, slot)).or_insert(0) += units;
        }
        let [mut all, other] = halves;
        assert!(all.packed.len() < 30 * expected.len(), "{}", all.packed.len());
        all.merge(&other);
        let found = all.sorted().into_iter().map(|tick| ((tick.second, tick.slot), tick.units));
        assert_eq!(Vec::from_iter(found), Vec::from_iter(expected));
    }
}
