//! Free quota (免费额度).

use crate::{
    show::counted,
    time::{DAY, Time, Zone},
    unit::Unit,
};

/// Units that the vendor gives every account.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Grant {
    pub(crate) units: u64,
    pub(crate) monthly: bool,
    pub(crate) months: Option<u16>,
    from_next_month: bool,
    through_last_day: bool,
}

impl Grant {
    /// `units` in each calendar month, not carried over; in full for a part of a month too.
    pub fn monthly(units: u64) -> Self {
        Self { units, monthly: true, months: None, from_next_month: false, through_last_day: false }
    }

    /// `units` once, from the opening of the account, valid for `months`.
    pub fn once(units: u64, months: u16) -> Self {
        Self { monthly: false, ..Self::monthly(units).for_months(months) }
    }

    /// Ends the grant this many months after it starts.
    pub fn for_months(self, months: u16) -> Self {
        Self { months: Some(months), ..self }
    }

    /// Starts the grant on the 1st of the month after opening.
    pub fn from_next_month(self) -> Self {
        Self { from_next_month: true, ..self }
    }

    /// Lets the grant run to the end of the day on which its months are up.
    pub fn through_last_day(self) -> Self {
        Self { through_last_day: true, ..self }
    }

    /// From when to when it is given, or `None` if that needs an opening date that is not known.
    pub(crate) fn window(&self, opened: Option<Time>, zone: Zone) -> Option<(Time, Time)> {
        let Some(opened) = opened else {
            let always = self.months.is_none() && !self.from_next_month;
            return always.then_some((Time(i64::MIN), Time(i64::MAX)));
        };
        let start = if self.from_next_month { zone.end_of(zone.month_of(opened)) } else { opened };
        let end = self.months.map_or(Time(i64::MAX), |months| {
            let end = zone.add_months(start, months);
            if self.through_last_day { zone.floor(end, DAY).plus(DAY) } else { end }
        });
        Some((start, end))
    }

    pub(crate) fn describe(&self, unit: &Unit) -> String {
        let mut text = unit.show(self.units) + if self.monthly { " a month" } else { " once" };
        if let Some(months) = self.months {
            text += &format!(", for {}", counted(months, "month"));
        }
        if self.from_next_month {
            text += " from the month after opening";
        } else if self.months.is_some() {
            text += " from opening";
        }
        if self.through_last_day {
            text += ", through the last day";
        }
        text
    }
}
