//! Units by a request's size, and the bytes that leave for the internet.

use ratebook_core::{Count, Field, Quantity, Result, Row, StartedBlocks, UnitCounter};

use crate::names::Network;

pub(crate) fn network_column() -> Field {
    Field::choice::<Network>("network", "how callers reach the API, public by default")
}

/// [`StartedBlocks`] of `request_bytes`, where a row with no size is one block.
pub(crate) struct Blocks(StartedBlocks);

impl Blocks {
    pub fn of(bytes: u64) -> Result<Self> {
        let column =
            Field::count("request_bytes", "the request's or message's size, for each call");
        StartedBlocks::new(column, bytes).map(Self)
    }
}

impl UnitCounter for Blocks {
    fn describe(&self) -> String {
        self.0.describe()
    }

    fn signature(&self) -> String {
        self.0.signature()
    }

    fn columns(&self) -> Vec<Field> {
        let total =
            Field::count("total_request_bytes", "for the whole row; too little to count units by");
        self.0.columns().into_iter().chain([total.for_whole_row()]).collect()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        if row.has(0) {
            return self.0.count(row);
        }
        let average = row.count(1).map(|total| total.div_ceil(row.calls().max(1)));
        match average.is_some_and(|bytes| self.0.units(bytes) > 1) {
            true => row.warn("each is billed as one unit, but `total_request_bytes` shows larger ones. Units are rounded call by call, so give `request_bytes`."),
            false => row.assume("no `request_bytes`, so each is one unit; a large request costs more."),
        }
        Ok(Count::PerCall(1))
    }
}

pub(crate) struct BytesOut(Quantity);

/// The position after a [`Quantity`]'s own two columns.
const NETWORK: usize = 2;

impl BytesOut {
    pub fn new() -> Self {
        let each = Field::count("response_bytes", "bytes sent back, for each call");
        let total = Field::count("total_response_bytes", "bytes sent back, for the whole row");
        Self(Quantity::new(each.also(&["responseLength"]), total).optional())
    }
}

impl UnitCounter for BytesOut {
    fn describe(&self) -> String {
        format!("unless the API is private, {}", self.0.describe())
    }

    fn columns(&self) -> Vec<Field> {
        [self.0.columns(), vec![network_column()]].concat()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        let (bytes, network) = (self.0.count(row)?, row.choice(NETWORK));
        if network == Some(Network::Private) {
            row.assume("to a private API, whose PrivateLink charges are left out.");
            return Ok(Count::Nothing);
        }
        if bytes == Count::Nothing {
            row.assume("no `response_bytes`, so their data transfer is left out.");
        } else if network.is_none() {
            row.assume("no `network`, so their responses are taken to leave for the internet.");
        }
        Ok(bytes)
    }
}
