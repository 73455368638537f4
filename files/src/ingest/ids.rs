//! The set of ids seen so far, shared by all threads and files, so that a repeated row is counted
//! once.
//!
//! Each id is kept as 12 bytes: part of its hash, and a 32-bit hash of its row's content. With the
//! choice of shard, 72 bits identify it. Among 100 million ids, two collide about once in a
//! million runs. Even then their content differs, so the run stops with an error and no row is
//! dropped.

use std::{
    hint::black_box,
    sync::{Mutex, MutexGuard, PoisonError},
};

/// The set is split into tables, so that growing one keeps other threads waiting only briefly.
const SHARDS: usize = 256;
/// The tables share these few locks, so that a batch of ids has many lookups under each.
const LOCKS: usize = 8;

/// The hash of an id within one product.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Id {
    shard: u16,
    high: u32,
    low: u32,
}

impl Id {
    #[inline]
    pub fn of(product: usize, id: &[u8]) -> Self {
        // The product is mixed in afterwards. As the hash's seed, it could cancel out a changed
        // digit in a short id.
        let hash = xxhash_rust::xxh3::xxh3_128(id) ^ ((product as u128) << 32);
        let shard = ((hash >> 64) as usize % SHARDS) as u16;
        Self { shard, high: (hash >> 32) as u32, low: hash as u32 }
    }

    #[inline]
    fn lock(self) -> usize {
        usize::from(self.shard) % LOCKS
    }

    #[inline]
    fn table(self) -> usize {
        usize::from(self.shard) % SHARDS / LOCKS
    }

    /// Converts an id that was hashed for product 0 to the same id in `product`.
    pub fn in_product(self, product: usize) -> Self {
        Self { high: self.high ^ product as u32, ..self }
    }

    /// Derives a separate id for a call that shares this id but has different content.
    pub fn variant(self, content: u64) -> Self {
        Self { high: self.high ^ (content >> 32) as u32, low: self.low ^ content as u32, ..self }
    }
}

pub struct Ids([Tables; LOCKS]);

#[repr(align(64))]
struct Tables(Mutex<[IdTable; SHARDS / LOCKS]>);

/// The ids in the order of their arrival, and a hash table of their positions.
///
/// A new id touches one random slot and the end of the list. The slots are a third the size of the
/// entries, so far more of them stay in the processor's cache.
#[derive(Default)]
struct IdTable {
    /// Each holds the hash's high half, its low half and the content hash.
    entries: Vec<[u32; 3]>,
    /// Linear probing. A slot is 0 if it is free. Otherwise it has an entry's position plus one in the
    /// bits of `position_mask`, and the hash's low half in the other bits.
    slots: Vec<u32>,
    position_mask: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seen {
    Never,
    Alike,
    Otherwise,
}

impl Ids {
    pub fn new() -> Self {
        Self(std::array::from_fn(|_| {
            Tables(Mutex::new(std::array::from_fn(|_| IdTable::default())))
        }))
    }

    #[inline]
    fn tables(&self, lock: usize) -> MutexGuard<'_, [IdTable; SHARDS / LOCKS]> {
        self.0[lock].0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn insert(&self, id: Id, content: u32) -> Seen {
        self.tables(id.lock())[id.table()].insert(id, content)
    }

    pub fn contains(&self, id: Id) -> bool {
        self.tables(id.lock())[id.table()].find(id.high, id.low).is_ok()
    }
}

/// Ids to be inserted together. A lookup mostly waits for memory, and these waits then overlap.
#[derive(Default)]
pub struct IdBatch {
    entries: Vec<(Id, u32, Seen)>,
    /// For each lock, the positions of its entries.
    by_lock: [Vec<u32>; LOCKS],
}

impl IdBatch {
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn push(&mut self, id: Id, content: u32) {
        self.by_lock[id.lock()].push(self.entries.len() as u32);
        self.entries.push((id, content, Seen::Never));
    }

    /// Inserts the ids and empties the batch. Returns them in their order, each with what
    /// [`Ids::insert`] would have returned.
    pub fn insert(&mut self, ids: &Ids) -> impl Iterator<Item = (Id, Seen)> {
        // Each batch starts at another lock, so that threads do not queue behind one another.
        let first = self.entries.first().map_or(0, |entry| entry.0.lock());
        let locks = if self.entries.len() > 1 { LOCKS } else { self.entries.len() };
        for lock in (first..first + locks).map(|lock| lock % LOCKS) {
            let positions = &mut self.by_lock[lock];
            if positions.is_empty() {
                continue;
            }
            let mut tables = ids.tables(lock);
            // Reading each id's slot once, with nothing waiting on it, brings it into the cache.
            let words = positions.iter().map(|&position| {
                let id = self.entries[position as usize].0;
                let table = &tables[id.table()];
                table.slots.get(table.home(id.high)).copied().unwrap_or(0)
            });
            black_box(words.fold(0, |all, word| all ^ word));
            for position in positions.drain(..) {
                let (id, content, seen) = &mut self.entries[position as usize];
                *seen = tables[id.table()].insert(*id, *content);
            }
        }
        self.entries.drain(..).map(|(id, _, seen)| (id, seen))
    }
}

impl IdTable {
    #[inline]
    fn home(&self, high: u32) -> usize {
        ((u64::from(high) * self.slots.len() as u64) >> 32) as usize
    }

    /// Returns the content of the entry with this hash, or else the free slot where it should go.
    #[inline]
    fn find(&self, high: u32, low: u32) -> Result<u32, usize> {
        let mut at = self.home(high);
        while let Some(&slot @ 1..) = self.slots.get(at) {
            if (slot ^ low) & !self.position_mask == 0 {
                let entry = self.entries[(slot & self.position_mask) as usize - 1];
                if (entry[0], entry[1]) == (high, low) {
                    return Ok(entry[2]);
                }
            }
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        Err(at)
    }

    #[inline]
    fn insert(&mut self, id: Id, content: u32) -> Seen {
        if self.entries.len() * 10 >= self.slots.len() * 7 {
            self.grow(id.shard.into());
        }
        match self.find(id.high, id.low) {
            Ok(known) if known == content => Seen::Alike,
            Ok(_) => Seen::Otherwise,
            Err(free) => {
                self.entries.push([id.high, id.low, content]);
                self.slots[free] = (id.low & !self.position_mask) | self.entries.len() as u32;
                Seen::Never
            }
        }
    }

    #[cold]
    fn grow(&mut self, shard: usize) {
        let size = match self.slots.len() {
            // Shards start at different sizes, so that they are not all at their emptiest at once.
            0 => 32 + shard % 32,
            size => size * 2,
        };
        // The entries alone give the new slots, so the old ones' memory is used again.
        self.slots.clear();
        self.slots.resize(size, 0);
        self.position_mask = (size.next_power_of_two() - 1) as u32;
        for (position, &[high, low, _]) in (1..).zip(&self.entries) {
            let mut at = self.home(high);
            while self.slots[at] != 0 {
                at = if at + 1 == size { 0 } else { at + 1 };
            }
            self.slots[at] = (low & !self.position_mask) | position;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_gives_the_answers_that_single_insertions_give() {
        let (mut rng, mut batch) = (fastrand::Rng::with_seed(1), IdBatch::default());
        let (together, singly) = (Ids::new(), Ids::new());
        for size in (0..300).chain([1; 100]) {
            let entry = |_| (Id::of(0, &rng.u32(..20_000).to_le_bytes()), rng.u32(..2));
            let entries: Vec<_> = (0..size).map(entry).collect();
            entries.iter().for_each(|&(id, content)| batch.push(id, content));
            let expected = entries.iter().map(|&(id, content)| (id, singly.insert(id, content)));
            assert!(batch.insert(&together).eq(expected));
        }
    }

    #[test]
    fn ids_outlive_the_growth_of_their_tables() {
        let ids = Ids::new();
        for (content, seen) in [(1, Seen::Never), (1, Seen::Alike), (2, Seen::Otherwise)] {
            assert!(
                (0..150_000_u32)
                    .all(|id| ids.insert(Id::of(0, &id.to_le_bytes()), content) == seen)
            );
        }
        assert_eq!(ids.insert(Id::of(1, &0_u32.to_le_bytes()), 2), Seen::Never);
    }
}
