//! The ids seen so far, shared by all threads and files.
//!
//! An id is kept as 74 bits of its hash, with 32 bits of its row's content, in 12 bytes. Two
//! different ids among 100 million share those bits about once in four million runs, and even then
//! the run stops with an error rather than dropping a row.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;

/// Many small tables, so that threads rarely meet and growing one takes little spare memory.
const SHARDS: usize = 1024;

pub struct Ids(Vec<Mutex<HashTable<[u32; 3]>>>);

pub enum Seen {
    Never,
    Alike,
    Otherwise,
}

impl Ids {
    pub fn new() -> Self {
        Self((0..SHARDS).map(|_| Mutex::default()).collect())
    }

    pub fn insert(&self, product: usize, id: &str, content: u32) -> Seen {
        let hash = xxhash_rust::xxh3::xxh3_128_with_seed(id.as_bytes(), product as u64);
        let (key, shard) = (hash as u64, (hash >> 64) as usize % SHARDS);
        let key_of = |entry: &[u32; 3]| u64::from(entry[0]) << 32 | u64::from(entry[1]);
        let mut table = self.0[shard].lock().unwrap_or_else(PoisonError::into_inner);
        match table.find(key, |entry| key_of(entry) == key) {
            Some(entry) if entry[2] == content => Seen::Alike,
            Some(_) => Seen::Otherwise,
            None => {
                table.insert_unique(key, [(key >> 32) as u32, key as u32, content], key_of);
                Seen::Never
            }
        }
    }
}
