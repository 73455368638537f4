//! Alerts, as if units were drawn one at a time, from draws that take a whole stretch at once.

use std::collections::BTreeSet;

use super::ledger::Ledger;
use crate::{Alert, AlertKind, Alerts, Time, time::HOUR};

/// A draw that sets off an alert.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cause {
    kind: AlertKind,
    holding: usize,
    at: Time,
}

/// Watches the draws of one meter.
pub(crate) struct Watch {
    policy: Alerts,
    first_holding: usize,
    already_low: BTreeSet<usize>,
    pub causes: Vec<Cause>,
}

impl Watch {
    pub fn new(policy: Alerts, first_holding: usize) -> Self {
        Self { policy, first_holding, already_low: BTreeSet::new(), causes: Vec::new() }
    }

    /// `last` is the last holding that had units, in packs of `each`; all had `before` together.
    /// `left` is what `last` holds now, if no other holds anything.
    pub fn after_draw(&mut self, at: Time, last: usize, each: u64, before: u64, left: Option<u64>) {
        let Some(left) = left else { return };
        let holding = self.first_holding + last;
        // On the way to empty, some draw left exactly one unit, unless there was only one.
        let lowest = if left == 0 { (before > 1).then_some(1) } else { Some(left) };
        let is_low = self.policy.low_percent.zip(lowest).is_some_and(|(percent, left)| {
            u128::from(left) * 100 < u128::from(each) * u128::from(percent)
        });
        if is_low && self.already_low.insert(holding) {
            self.causes.push(Cause { kind: AlertKind::Low, holding, at });
        }
        if left == 0 && self.policy.exhausted {
            self.causes.push(Cause { kind: AlertKind::Exhausted, holding, at });
        }
    }
}

/// Every alert that goes out. `Alert::pack` is an index into the ledger's holdings.
pub(crate) fn sent(ledger: &Ledger<'_>) -> Vec<Alert> {
    let product = &ledger.tally.product;
    let (policy, zone) = (product.policies().alerts, product.zone());
    let alert = |kind, pack, cause: Time, due: Time| {
        let at = zone.local(policy.sending(due, zone));
        Alert { product: product.id(), kind, at, month: zone.month_of(cause), pack }
    };
    let drawn = ledger.alerts.iter();
    let drawn: Vec<Alert> =
        drawn.map(|c| alert(c.kind, c.holding, c.at, zone.floor(c.at, HOUR).plus(HOUR))).collect();
    let is_merged_away = |low: &Alert| {
        let with =
            |a: &Alert| a.kind == AlertKind::Exhausted && (a.pack, a.at) == (low.pack, low.at);
        policy.merged && low.kind == AlertKind::Low && drawn.iter().any(with)
    };
    let mut alerts: Vec<Alert> = drawn.iter().filter(|a| !is_merged_away(a)).cloned().collect();
    for (index, holding) in ledger.holdings.iter().enumerate() {
        let Some(due) = holding.expiring_at(product).filter(|due| holding.in_force(*due)) else {
            continue;
        };
        if ledger.used_before(index, due) < holding.size {
            alerts.push(alert(AlertKind::Expiring, index, due, due));
        }
    }
    alerts
}
