//! Calls that have been counted, and wait to learn whether their ids are new.
//!
//! Looking up one id mostly waits for memory. Looking up many together overlaps those waits, and is
//! several times faster. A call is checked before it is held, so its errors still have their line.

use ratebook_core::{__private::CountedRow, Group, Tally, Time};

use super::{
    counts::{Counts, Usage},
    ids::{Id, IdBatch, Ids, Seen},
};

#[derive(Default)]
pub struct Batch {
    /// Only as many as there are `ids` are in use. The others keep their memory for later calls.
    calls: Vec<HeldCall>,
    ids: IdBatch,
}

struct HeldCall {
    product: usize,
    group: Group,
    time: Time,
    counted: CountedRow,
    content: u64,
}

impl Batch {
    #[inline]
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Counts a call for `tally`, and holds it. `content` is a hash that tells a repeat from another
    /// call with the same id.
    #[inline(always)]
    pub fn hold(
        &mut self,
        (tally, group): (&mut Tally, Group),
        usage: &Usage<'_>,
        (id, content): (Id, u64),
    ) -> ratebook_core::Result<()> {
        let (product, time) = (usage.route.product, usage.time);
        if self.calls.len() == self.ids.len() {
            self.calls.push(HeldCall {
                product,
                group,
                time,
                counted: Default::default(),
                content,
            });
        }
        let call = &mut self.calls[self.ids.len()];
        tally.count_quickly(usage.resolved(), &mut call.counted)?;
        (call.product, call.group, call.time, call.content) = (product, group, time, content);
        self.ids.push(id, content as u32);
        Ok(())
    }

    /// Records the calls whose ids are new, and drops the repeats.
    ///
    /// A call whose id is known with other content is passed to `clash`, with its position in the
    /// batch and that content. What `clash` returns then decides for it.
    pub fn release(
        &mut self,
        ids: &Ids,
        counts: &mut Counts,
        mut clash: impl FnMut(usize, Id, u64) -> Seen,
    ) {
        for (index, (call, (id, seen))) in self.calls.iter().zip(self.ids.insert(ids)).enumerate() {
            let seen = if seen == Seen::Otherwise { clash(index, id, call.content) } else { seen };
            if seen != Seen::Never {
                counts.repeated += 1;
            } else if let Some(tally) = &mut counts.tallies[call.product]
                && let Err(error) = tally.record_counted(call.group, call.time, &call.counted)
            {
                counts.failure.get_or_insert(error.into());
            }
        }
    }
}
