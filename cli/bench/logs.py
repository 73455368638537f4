"""The made-up logs, as DuckDB's queries."""

GATEWAY = """
select strftime(timestamp '2025-03-01' + to_seconds(i * 2678400 // {rows}),
                '%Y-%m-%dT%H:%M:%S+08:00') as time,
       'tencent-api-gateway' as product,
       if(hash(i, 1) % 20 = 0, 'websocket', 'http') as api,
       ['ap-guangzhou', 'ap-shanghai', 'ap-beijing', 'ap-hongkong', 'ap-mumbai', 'na-ashburn']
           [1 + (hash(i, 2) % 6)::int] as region,
       if(hash(i, 3) % 3 = 0, 'remote', 'local') as backend,
       (200 + hash(i, 4) % 4000)::bigint as request_bytes,
       (100 + hash(i, 5) % 20000)::bigint as response_bytes {more}
from range({rows}) t(i)
"""

ORAL = """
with calls as (
    select i, timestamp '2025-03-01' + to_milliseconds(i * 86400000 // {rows}) as start,
           hash(i, 1) % 4 = 0 as chinese, 1 + (hash(i, 2) % 4)::int as sentences
    from range({rows}) t(i))
select strftime(start, '%Y-%m-%dT%H:%M:%S.%g+08:00') as time, 'tencent-soe' as product,
       if(chinese, 'chinese', 'english') as api, 'paragraph' as mode,
       repeat(if(chinese, '2025年春天，我们去杭州。',
                 'Well, we walked - slowly - to the old harbour. '), sentences) as text,
       strftime(start + to_milliseconds((500 + hash(i, 3) % 6000)::int),
                '%Y-%m-%dT%H:%M:%S.%g+08:00') as "end" {more}
from calls
"""


def gateway(rows: int, more: str = "") -> str:
    """One month in time order. `more` is a further column, of the row's number `i`."""
    return GATEWAY.format(rows=rows, more=more and f", {more}")


def oral(rows: int, more: str = "") -> str:
    """One day of oral evaluations, each with its text and its end."""
    return ORAL.format(rows=rows, more=more and f", {more}")
