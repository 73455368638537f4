//! Which calls and bytes the gateway bills.

use ratebook_core::{Count, Error, Field, Quantity, Result, Row, UnitCounter};

use crate::call::{Backend, Network};

/// Statuses that are free when the gateway itself makes them.
const FRONT_END_ERRORS: [u64; 8] = [401, 403, 404, 405, 426, 429, 481, 499];

pub(crate) fn network_column() -> Field {
    Field::choice::<Network>("network", "how callers reach the service, public by default")
        .also(&["网络", "网络类型"])
}

pub(crate) fn backend_column() -> Field {
    Field::choice::<Backend>("backend", "where the back end is, local by default").also(&["后端"])
}

fn status_columns() -> [Field; 2] {
    [
        Field::count("status", "the HTTP status").also(&["rsp_st", "状态码"]),
        Field::count("upstream_status", "the back end's status; empty or - if it made none")
            .also(&["ups_st", "后端状态码"]),
    ]
}

/// Reads the two status columns, of which `status` is the first's position.
#[inline]
fn is_front_end_error(row: &Row<'_>, status: usize) -> Result<bool> {
    let Some(code) = row.count(status) else { return Ok(false) };
    let upstream = row.count(status + 1);
    for (code, column) in [(Some(code), "status"), (upstream, "upstream_status")] {
        if let Some(code) = code.filter(|code| !(100..1000).contains(code)) {
            let cause = format!("expected an HTTP status from 100 to 999, found {code}");
            return Err(Error::invalid(cause).in_field(column));
        }
    }
    Ok(upstream.is_none() && FRONT_END_ERRORS.contains(&code))
}

pub(crate) struct BillableCalls;

impl UnitCounter for BillableCalls {
    fn describe(&self) -> String {
        let statuses = FRONT_END_ERRORS.map(|status| status.to_string()).join(", ");
        format!("one a call, but none for a status {statuses} that the gateway made itself")
    }

    fn columns(&self) -> Vec<Field> {
        status_columns().into()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        if is_front_end_error(row, 0)? {
            row.assume("a 4xx with no `upstream_status` is taken as a free front-end error.");
            return Ok(Count::Nothing);
        }
        match row.count(0) {
            None => row.assume("no `status`, so none is taken as a free front-end error."),
            Some(101) => row.assume("status 101 is billed as http; WebSocket needs its own `api`."),
            _ => {}
        }
        Ok(Count::PerCall(1))
    }
}

/// The position after a [`Quantity`]'s own two columns.
const CONDITION: usize = 2;

pub(crate) struct ResponseBytes(Quantity);

impl ResponseBytes {
    pub fn new() -> Self {
        let each = Field::count("response_bytes", "bytes sent back, for each call");
        let total = Field::count("total_response_bytes", "bytes sent back, for the whole row");
        let each = each.also(&["rsp_len", "响应字节数"]);
        Self(Quantity::new(each, total.also(&["总响应字节数"])).optional())
    }
}

impl UnitCounter for ResponseBytes {
    fn describe(&self) -> String {
        format!("on the public network, {}", self.0.describe())
    }

    fn columns(&self) -> Vec<Field> {
        self.0.columns().into_iter().chain([network_column()]).collect()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        let bytes = self.0.count(row)?;
        match (row.choice(CONDITION), bytes) {
            (Some(Network::Private), _) => return Ok(Count::Nothing),
            (_, Count::Nothing) => row.assume("no `response_bytes`, so that traffic is left out."),
            (None, _) => row.assume("no `network`, so public is taken."),
            _ => {}
        }
        Ok(bytes)
    }
}

pub(crate) struct ForwardedBytes(Quantity);

impl ForwardedBytes {
    pub fn new() -> Self {
        let each = Field::count("request_bytes", "bytes received, for each call");
        let total = Field::count("total_request_bytes", "bytes received, for the whole row");
        let each = each.also(&["req_len", "请求字节数"]);
        Self(Quantity::new(each, total.also(&["总请求字节数"])).optional())
    }
}

impl UnitCounter for ForwardedBytes {
    fn describe(&self) -> String {
        format!("to a remote back end, unless a front-end error, {}", self.0.describe())
    }

    fn columns(&self) -> Vec<Field> {
        self.0.columns().into_iter().chain([backend_column()]).chain(status_columns()).collect()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        let bytes = self.0.count(row)?;
        if is_front_end_error(row, CONDITION + 1)? {
            return Ok(Count::Nothing);
        }
        match (row.choice(CONDITION), bytes) {
            (Some(Backend::Local), _) | (None, Count::Nothing) => {}
            (None, _) => row.assume("no `backend`, so local is taken and request bytes are free."),
            (_, Count::Nothing) => row.assume("no `request_bytes`, so that traffic is left out."),
            _ => return Ok(bytes),
        }
        Ok(Count::Nothing)
    }
}
