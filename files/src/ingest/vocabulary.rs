//! Word lists and rules for guessing what a header means. Throughout, a `key` is a header
//! normalised by [`folded`]: lower case, with no spaces, hyphens or underscores.

use crate::formats::cell::text::{folded, labels_total, plain};

pub const TIME: usize = 0;
pub const PRODUCT: usize = 1;
pub const API: usize = 2;
pub const CALLS: usize = 3;
pub const ID: usize = 4;

/// The columns that every product has. Each list is the column's id followed by its other accepted
/// headers.
pub const COMMON: [&[&str]; 5] = [
    &[
        "time",
        "时间",
        "调用时间",
        "请求时间",
        "开始时间",
        "time_local",
        "timestamp",
        "@timestamp",
        "datetime",
        "date",
        "日期",
        "month",
        "月份",
    ],
    &["product", "产品", "产品名称"],
    &["api", "接口", "接口名称", "接口名"],
    &["calls", "调用次数", "次数", "调用量", "调用数"],
    &["id", "req_id", "请求ID"],
];

/// The header under which logs name a model.
pub const MODEL: &str = "model";

/// The column that every product has for a failed call.
pub const ERROR_CODE: &str = "error_code";

/// The column that names usage for which a product with models has no price.
pub const UNPRICED_USAGE: &str = "unpriced_usage";

/// Token columns that a log may have, although no product declares them.
pub const INPUT_TOKENS: &str = "input_tokens";
pub const SUMMED_INPUT_TOKENS: &str = "total_input_tokens";
pub const TOTAL_TOKENS: &str = "total_tokens";

/// The column for a peak value read from the vendor's console. Its row is not a call.
pub const READING: &str = "peak";

fn is_in(list: &str, key: &str) -> bool {
    list.as_bytes().split(|byte| *byte == b' ').any(|word| word == key.as_bytes())
}

pub fn is_common(column: usize, key: &str) -> bool {
    static KEYS: std::sync::LazyLock<[Vec<String>; 5]> =
        std::sync::LazyLock::new(|| COMMON.map(|all| all.iter().copied().map(folded).collect()));
    KEYS[column].iter().any(|known| known == key)
}

/// Whether the header names a day or a month. A column with a more precise time is preferred.
pub fn is_coarse_time(key: &str) -> bool {
    is_in("date 日期 month 月份", key)
}

/// Whether a log collector added the column, as in `__TIMESTAMP__` and `@timestamp`.
pub fn is_collectors(header: &str) -> bool {
    header.starts_with('@') || (header.starts_with("__") && header.ends_with("__"))
}

/// Whether the column can serve as the time if the file has no better one, such as a reply's
/// `created` or a query's `period`.
pub fn may_be_time(key: &str) -> bool {
    is_in("created day hour period keyasstring rowlabels 行标签 时段 时间段 统计时间 统计日期", key)
        || is_in("requesttime requesttimeepoch", key)
        || key.starts_with("datetrunc")
        || key.split_once("per").is_some_and(|(time, _step)| is_common(TIME, time))
}

/// Whether the header names the time at which an application logged a reply.
pub fn is_time_of_logging(key: &str) -> bool {
    is_in("ts at createdat loggedat startedat starttime", key)
}

/// The rest of a key that lies within an object called `usage`, as `pages` does in `reply.usage.pages`.
pub fn within_usage(key: &str) -> Option<&str> {
    key.strip_prefix("usage.").or_else(|| Some(key.split_once(".usage.")?.1))
}

/// Whether a header looks like a count of tokens that were used, and not like a limit, a rate or a
/// credential.
pub fn counts_tokens(key: &str) -> bool {
    const OTHERS: &str =
        "max limit budget remaining per first cost price estimate rate ratio quota window";
    let last = key.rsplit('.').next().unwrap_or(key);
    let is_about_tokens = key.contains("tokens")
        || key.contains("tokencount")
        || last.ends_with("tok")
        || last.ends_with("toks")
        || key.contains("token数");
    let is_about_the_cache = is_in("cached cacheread cachewrite reasoning thinking thoughts", last);
    // Remove "generated" and "operation", which only happen to contain "rate" and "ratio".
    let words = key.replace("generat", "").replace("operat", "");
    (is_about_tokens || is_about_the_cache) && !OTHERS.split(' ').any(|word| words.contains(word))
}

/// Whether the column may hold a service tier, a region or a count of a tool that has a fee.
pub fn may_change_price(key: &str) -> bool {
    const NAMES: &str = "tier batch isbatch speed inferencegeo websearchrequests websearchcalls \
        searches numsourcesused";
    is_in(NAMES, key.rsplit('.').next().unwrap_or(key))
}

/// Looks at a cell of a column that [`may_change_price`]. If its value would change the price,
/// returns the id of the column that it should be read as. Most values would not: a `tier` may be a
/// customer's plan, and a `batch` may be a job's number.
pub fn price_column_for(header: &str, cell: &str) -> Option<&'static str> {
    let is_about = |word| header.to_lowercase().contains(word);
    let is = |word: &str| word.eq_ignore_ascii_case(cell);
    if ["batch", "flex", "priority", "fast"].into_iter().any(is)
        || (is("true") && is_about("batch"))
    {
        Some("service_tier")
    } else if is("us") {
        Some("region")
    } else {
        let is_count = cell.parse::<u64>().is_ok_and(|count| count > 0);
        (is_count && (is_about("search") || is_about("sources"))).then_some("web_searches")
    }
}

/// Whether the column may name who served a model.
pub fn may_be_seller(key: &str) -> bool {
    is_in("provider seller llmprovider customllmprovider apibase baseurl", key)
}

/// Whether the column may name the API. It is used only if the file has no `api` column, and only
/// in rows where it holds a known API.
pub fn may_be_api(key: &str) -> bool {
    is_in("action xtcaction", key) || key == MODEL
}

/// Whether the column holds a request id. Rows may share one, because a request can make several
/// calls.
pub fn is_request_id(key: &str) -> bool {
    let last = key.rsplit('.').next().unwrap_or(key);
    is_in("requestid xrequestid xtcrequestid eventid callid messageid uuid", last)
}

/// Returns the argument of an aggregate header that uses one of `functions`, such as `calls` in
/// `sum(calls)`.
fn argument<'k>(key: &'k str, functions: &str) -> Option<&'k str> {
    functions.split(' ').find_map(|function| {
        let before = || key.strip_suffix(')').unwrap_or(key).strip_suffix(function);
        let rest = key.strip_prefix(function).or_else(before)?;
        Some(rest.trim_matches(['(', ')', ':', '.', '"', '`']))
    })
}

/// The column of which this is the sum, as in `求和项:调用次数` or `sum(calls)`.
pub fn summed_column(key: &str) -> Option<&str> {
    argument(key, "sumof sum 求和项 总和 合计").filter(|column| !column.is_empty())
}

/// Whether a header plainly says that it counts calls, or the rows that were calls.
pub fn counts_calls(key: &str) -> bool {
    const NAMES: &str = "count() countstar() doccount callcount requestcount reqcount numcalls \
        numrequests ncalls nrequests totalcalls totalrequests apicalls numberofcalls numberofrequests \
        numberofrecords recordcount rowcount invocations 请求量 请求数 请求次数 总次数 总调用次数 \
        总调用量 调用总量 调用总次数 总请求数 总请求量 总请求次数 请求总数 记录数 日志条数";
    let is_a_row = |counted: &str| {
        is_in("* 0 1 records rows requests calls", counted)
            || is_request_id(counted)
            || [TIME, PRODUCT, API, ID].into_iter().any(|column| is_common(column, counted))
    };
    is_in(NAMES, key)
        || is_in(NAMES, key.rsplit('.').next().unwrap_or(key))
        || (key.starts_with("count") || key.starts_with('计'))
            && argument(key, "countaof countof count 计数项").is_some_and(is_a_row)
        || summed_column(key).is_some_and(|inner| is_common(CALLS, inner) || is_in(NAMES, inner))
}

/// Whether a header that seems to count calls could also be a running number in a log of single
/// calls. Headers generated by a query or a pivot table cannot be.
pub fn is_loose_count(key: &str) -> bool {
    !key.starts_with("count")
        && !key.starts_with('计')
        && !is_in("doccount numberofrecords 记录数 日志条数", key)
        && summed_column(key).is_none()
}

/// Headers that often count calls, and often something else.
fn may_count_calls(key: &str) -> bool {
    is_in("count cnt quantity qty requests hits 数量 用量", key)
        || key.ends_with("calls")
        || key.split_once('(').is_some_and(|(name, _unit)| counts_calls(name))
}

/// Whether a column of whole numbers is plainly something other than a count of calls.
pub fn is_no_count(header: &str) -> bool {
    const LAST_WORDS: &str = "id uid pid no nr index seq ms us ns s sec secs seconds millis time \
        timestamp ts at latency duration elapsed rtt status code port version bytes len length \
        tokens year quarter month week weekday day hour minute price cost user tenant account \
        customer team app level attempt retries key";
    const CHINESE: &str = "耗时 延迟 时长 时间 编号 序号 状态 单价 金额 费用 字节 版本 端口 年份";
    let (mut words, mut after_lower) = (String::new(), false);
    for c in plain(header).chars() {
        words.extend((after_lower && c.is_uppercase()).then_some(' '));
        words.extend(c.to_lowercase());
        after_lower = c.is_lowercase();
    }
    let mut words = words.split(|c: char| !c.is_ascii_alphanumeric()).filter(|w| !w.is_empty());
    let is_a_rate = words.clone().any(|word| is_in("per by count calls requests", word));
    !is_a_rate && words.next_back().is_some_and(|word| is_in(LAST_WORDS, word))
        || CHINESE.split(' ').any(|word| header.contains(word))
}

/// Whether a row or a column of a sheet holds the sum or the mean of the others.
pub fn sums_up(label: &str) -> bool {
    labels_total(label) || is_in("all average avg mean 全年 全部 平均", &folded(label))
}

/// Whether a column describes the export and not the call. The same row can then have different
/// values for it in two files.
pub fn is_about_the_export(header: &str) -> bool {
    let key = folded(header);
    key.is_empty()
        || is_collectors(header)
        || is_in("index offset 序号", &key)
        || ["export", "ingest", "received", "导出"].iter().any(|word| key.contains(word))
}

/// How a column tells that a call failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FailureSignal {
    /// By an HTTP status, or a word such as `failed`.
    Status,
    /// By an HTTP status, or a code such as `InternalError`, among codes of any other kind.
    Code,
    /// By one word such as `error`, among any other text.
    Word,
    /// By being false.
    Success,
    /// By being filled.
    Error,
}

pub fn verdict(key: &str) -> Option<FailureSignal> {
    let last = key.rsplit('.').next().unwrap_or(key);
    let statuses = "status statuscode httpstatus httpcode httpstatuscode responsecode \
        responsestatus rspst outcome 状态 状态码 调用状态 调用结果";
    let errors = "error errors err errcode errorcodes errormessage errormsg errmsg error.message \
        response.error.message 错误 错误信息";
    match () {
        () if is_in(statuses, last) => Some(FailureSignal::Status),
        () if is_in("success succeeded issuccess ok 是否成功", last) => {
            Some(FailureSignal::Success)
        }
        () if is_in(errors, key) || is_in("errorcode errno errorno", last) => {
            Some(FailureSignal::Error)
        }
        () if is_in("code retcode returncode resultcode 返回码", key) => {
            Some(FailureSignal::Code)
        }
        () if is_in("result state 结果", key) => Some(FailureSignal::Word),
        () => None,
    }
}

/// Whether an unread header is probably meant as one of `spellings`: it has a typo, a unit such as
/// `(ms)`, or a nested key.
pub fn is_near(key: &str, spellings: &[String]) -> bool {
    (spellings[0] == COMMON[CALLS][0] && may_count_calls(key))
        || spellings.iter().any(|known| {
            let length = known.chars().count();
            let rest = key.strip_prefix(known.as_str());
            let edits = || strsim::osa_distance(key, known);
            let is_swap = || strsim::levenshtein(key, known) == 2 && edits() == 1;
            rest.is_some_and(|rest| {
                rest.starts_with(['(', '[', '.']) || (rest == "s" && length > 2)
            }) || match length {
                _ if key.len() > 60 => false,
                ..=3 => false,
                4 if known.is_ascii() => is_swap(),
                4..=8 => edits() == 1,
                _ => edits() <= 2,
            }
        })
}
