//! Started seconds, for each call or already summed.

use ratebook_core::{Count, Error, Field, Result, Row, StartedSeconds, UnitCounter};

const TOTAL: usize = 1;

pub(crate) struct Seconds(StartedSeconds);

impl Seconds {
    pub fn new() -> Self {
        let column = Field::decimal("seconds", "the audio's length, for each call");
        Self(StartedSeconds::new(column.also(&["秒数", "音频时长"])))
    }
}

impl UnitCounter for Seconds {
    fn describe(&self) -> String {
        format!("{}, or `total_seconds`", self.0.describe())
    }

    fn columns(&self) -> Vec<Field> {
        let total = Field::count("total_seconds", "the sum of each call's seconds, rounded up");
        [self.0.columns(), vec![total.for_whole_row()]].concat()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        let Some(total) = row.count(TOTAL) else { return self.0.count(row) };
        if row.has(0) {
            let cause = "expected this or `seconds`, found both";
            return Err(Error::invalid(cause).in_field("total_seconds"));
        }
        row.assume("`total_seconds` is taken to have each call rounded up to a second already.");
        Ok(Count::Total(total))
    }
}
