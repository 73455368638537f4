"""Reading logs, beside DuckDB and Polars.

The peers only group each file, in this process, so their start-up is not counted. Ratebook is timed
as a whole command.
"""

import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import polars as pl

import logs
from tools import BINARY, Bench, megabytes, peak_bytes, ratebook, require, units

COUNT_ORAL = r"""
with calls as materialized (
    select time, "end", if(api = 'chinese',
        length(regexp_replace(text, '[^\p{{Han}}0-9]', '', 'g')),
        len(regexp_extract_all(text, '\S*[\pL\pN]\S*'))) as words
    from read_csv('{file}')),
edges as (select time as t, 1 as step from calls union all select "end", -1 from calls)
select (select sum(greatest(1, (words + 19) // 20)) from calls),
       (select max(level) from
           (select sum(step) over (order by t, step rows unbounded preceding) as level from edges))
"""

# The query of docs/usage-files.md, for the columns that this file has.
WAREHOUSE = """
select date_trunc('hour', time) as time, product, api, region, backend, count(*) as calls,
       sum(request_bytes) as total_request_bytes, sum(response_bytes) as total_response_bytes
from read_csv('{file}') group by all
"""

UUID = "md5(i::text)::uuid as id"


def sent_by_ratebook(file: Path) -> int:
    return units(ratebook("bill", file), "response-traffic")


def sent_by_duckdb(rows: str, time: str = "time::timestamptz") -> int:
    query = f"""select date_trunc('hour', {time}), region, count(*),
                sum(request_bytes), sum(response_bytes) as sent from {rows} group by all"""
    return int(duckdb.execute(f"select sum(sent) from ({query})").fetchall()[0][0])


def sent_by_polars(file: Path, *keys: str) -> int:
    scan = pl.scan_csv(file) if file.suffix == ".csv" else pl.scan_ndjson(file)
    # Slicing the hour off the text is Polars' fastest way; parsing the time is slower.
    groups = scan.group_by(pl.col("time").str.slice(0, 13), "region", *keys)
    sums = groups.agg(pl.len(), pl.sum("request_bytes"), pl.sum("response_bytes"))
    return int(sums.collect(engine="streaming")["response_bytes"].sum())


def plain_log(bench: Bench) -> Path:
    return bench.file("gateway.csv", logs.gateway(bench.rows))


def require_plain_bill(bench: Bench, file: Path) -> None:
    found, expected = (ratebook("bill", log)["statements"] for log in (file, plain_log(bench)))
    require(found == expected, f"{file.name} bills otherwise than the plain CSV")


def title(name: str, file: Path) -> str:
    return f"{name}, {megabytes(file.stat().st_size)}"


def race_text(bench: Bench, name: str, file: Path, target: str) -> None:
    runners: dict[str, Callable[[], object]] = {
        "ratebook": lambda: sent_by_ratebook(file),
        "DuckDB": lambda: sent_by_duckdb(f"'{file}'"),
        "Polars": lambda: sent_by_polars(file),
    }
    bench.race(title(name, file), target, runners)
    print(f"  memory: {megabytes(peak_bytes('bill', file))} (target 16 MB)")


def csv(bench: Bench) -> None:
    log = plain_log(bench)
    race_text(bench, "CSV", log, "2.4x")
    with subprocess.Popen(["cat", *[log] * 10], stdout=subprocess.PIPE) as source:
        print(f"  at ten times the rows: {megabytes(peak_bytes('bill', '-', stdin=source.stdout))}")
    require_plain_bill(bench, bench.file("grouped.csv", WAREHOUSE.format(file=log)))


def jsonl(bench: Bench) -> None:
    log = bench.file("gateway.jsonl", logs.gateway(bench.rows))
    race_text(bench, "JSON Lines", log, "1.5x")
    require_plain_bill(bench, log)


def ids(bench: Bench) -> None:
    rows = logs.gateway(bench.rows, UUID)
    repeated = f"{rows} union all ({rows} limit {bench.rows // 1000})"
    log = bench.file("ids.csv", repeated)
    # A repeat here is a copy of the whole row.
    distinct = f"(select distinct * from read_csv('{log}', types = {{id: uuid}}))"
    runners: dict[str, Callable[[], object]] = {
        "ratebook": lambda: sent_by_ratebook(log),
        "DuckDB": lambda: sent_by_duckdb(distinct),
    }
    bench.race(title("CSV with ids", log), "3x", runners)
    print(f"  memory: {peak_bytes('bill', log) / bench.rows:.1f} bytes a row in all (target 24)")
    require_plain_bill(bench, log)


def race_parquet(bench: Bench, codec: str, time_type: str) -> None:
    rows = f"select * replace (time::timestamptz::{time_type} as time) from '{plain_log(bench)}'"
    log = bench.file(f"{codec}-{time_type}.parquet", rows, f"(compression {codec})")
    runners: dict[str, Callable[[], object]] = {
        "ratebook": lambda: sent_by_ratebook(log),
        "DuckDB": lambda: sent_by_duckdb(f"'{log}'", "time"),
    }
    bench.race(title(f"Parquet, {codec}, {time_type}", log), "1x", runners)
    print(f"  memory: {megabytes(peak_bytes('bill', log))} (target 128 MB)")
    require_plain_bill(bench, log)


def parquet(bench: Bench) -> None:
    # DuckDB is far quicker on a time with no zone.
    for time_type in ["timestamptz", "timestamp"]:
        for codec in ["snappy", "zstd", "gzip"]:
            race_parquet(bench, codec, time_type)


def teams(bench: Bench, count: int) -> Path:
    team = f"'team-' || hash(i, 6) % {count} as team"
    return bench.file(f"{count}-teams.csv", logs.gateway(bench.rows, team))


def allocate(bench: Bench) -> None:
    log = teams(bench, 200)
    total, sent = ratebook("bill", log)["total"], sent_by_ratebook(log)

    def with_ratebook() -> bool:
        found = ratebook("allocate", log, "--by", "team")
        return bool(found["total"] == total and len(found["rows"]) == 200)

    runners: dict[str, Callable[[], object]] = {
        "ratebook": with_ratebook,
        "Polars": lambda: sent_by_polars(log, "team") == sent,
    }
    require(with_ratebook(), "the shares are not those of the bill")
    bench.race(title("allocate, 200 groups", log), "1x", runners)
    log, start = teams(bench, 100_000), time.perf_counter()
    peak = peak_bytes("allocate", log, "--by", "team", "--format", "json")
    seconds = time.perf_counter() - start
    print(f"allocate, 100,000 groups: {seconds:.2f} s, {megabytes(peak)} (target 256 MB)")


def oral(bench: Bench) -> None:
    rows = bench.rows // 5
    log = bench.file("oral.csv", logs.oral(rows))

    def with_duckdb() -> tuple[int, ...]:
        return tuple(duckdb.execute(COUNT_ORAL.format(file=log)).fetchall()[0])

    def with_ratebook() -> tuple[int, ...]:
        bill = ratebook("bill", log)
        return units(bill, "english", "chinese"), units(bill, "concurrency")

    bench.race(f"{rows} oral evaluations", "1x", {"ratebook": with_ratebook, "DuckDB": with_duckdb})
    print(f"  memory: {peak_bytes('bill', log) / rows:.0f} bytes a row in all (target 48)")


def tallies(bench: Bench) -> None:
    log, tally = plain_log(bench), bench.folder / "tally.jsonl"
    for grain, options in [("seconds", []), ("hours", ["--hours"])]:
        start = time.perf_counter()
        peak = peak_bytes("tally", log, "--output", tally, *options)
        written = time.perf_counter()
        subprocess.run([BINARY, "bill", tally], stdout=subprocess.DEVNULL, check=True)
        print(
            f"tally of {grain}: {tally.stat().st_size / 1e6:.2f} MB, "
            f"written in {written - start:.2f} s and {megabytes(peak)}, "
            f"billed in {time.perf_counter() - written:.2f} s"
        )
        require_plain_bill(bench, tally)
