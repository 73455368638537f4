"""Times `ratebook bill` beside DuckDB and Polars, measures its memory, and times `ratebook plan`.

The peers only group each file, in this process, so their start-up is not counted. Ratebook is timed
as a whole command. Every time is the best of several runs with the file in the page cache.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / "target" / "release" / "ratebook"
RUNS = 5

Bill = dict[str, Any]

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
                '%Y-%m-%dT%H:%M:%S.%g+08:00') as "end"
from calls
"""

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

# A child's peak starts from its parent's, so a bare interpreter starts the command.
PEAK = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss * (1 if sys.platform == 'darwin' else 1024), file=sys.stderr)
sys.exit(status != 0)
"""


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"error: {what}")


def ratebook(*arguments: str | Path) -> Bill:
    done = subprocess.run(
        [BINARY, *arguments, "--format", "json"], stdout=subprocess.PIPE, check=True
    )
    result: Bill = json.loads(done.stdout)
    return result


def units(bill: Bill, *meters: str) -> int:
    lines = [line for statement in bill["statements"] for line in statement["lines"]]
    return sum(int(line["units"]) for line in lines if line["meter"] in meters)


def peak_bytes(file: Path, copies: int = 1) -> int:
    command = [sys.executable, "-S", "-c", PEAK, str(BINARY), "bill", "-"]
    with subprocess.Popen(["cat", *[file] * copies], stdout=subprocess.PIPE) as source:
        done = subprocess.run(command, stdin=source.stdout, capture_output=True, check=True)
    return int(done.stderr)


def write(query: str, file: Path) -> Path:
    duckdb.sql(f"copy ({query}) to '{file}'")
    return file


def race(title: str, target: str, runners: dict[str, Callable[[], object]]) -> None:
    """They take turns, so that a slow spell of the machine hits all of them."""
    best = dict.fromkeys(runners, float("inf"))
    for _ in range(RUNS):
        results = set()
        for name, run in runners.items():
            start = time.perf_counter()
            results.add(run())
            best[name] = min(best[name], time.perf_counter() - start)
        require(len(results) == 1, f"{title}: the totals differ: {results}")
    times = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in best.items())
    ours = best.pop("ratebook")
    print(f"{title}: {times}: {min(best.values()) / ours:.1f}x (target {target})")


def gateway(file: Path, target: str) -> Bill:
    def with_duckdb() -> int:
        query = f"""select date_trunc('hour', time::timestamptz), region, count(*),
                    sum(request_bytes), sum(response_bytes) as sent from '{file}' group by all"""
        return int(duckdb.execute(f"select sum(sent) from ({query})").fetchall()[0][0])

    def with_polars() -> int:
        scan = pl.scan_csv(file) if file.suffix == ".csv" else pl.scan_ndjson(file)
        # Slicing the hour off the text is Polars' fastest way; parsing the time is slower.
        groups = scan.group_by(pl.col("time").str.slice(0, 13), "region")
        sums = groups.agg(pl.len(), pl.sum("request_bytes"), pl.sum("response_bytes"))
        return int(sums.collect(engine="streaming")["response_bytes"].sum())

    def with_ratebook() -> int:
        return units(ratebook("bill", file), "response-traffic")

    title = f"{file.suffix[1:]}, {file.stat().st_size / 1e6:.0f} MB"
    race(title, target, {"ratebook": with_ratebook, "DuckDB": with_duckdb, "Polars": with_polars})
    return ratebook("bill", file)


def oral(file: Path, rows: int) -> None:
    def with_duckdb() -> tuple[int, ...]:
        return tuple(duckdb.execute(COUNT_ORAL.format(file=file)).fetchall()[0])

    def with_ratebook() -> tuple[int, ...]:
        bill = ratebook("bill", file)
        return units(bill, "english", "chinese"), units(bill, "concurrency")

    race(f"oral evaluation, {rows} rows", "1x", {"ratebook": with_ratebook, "DuckDB": with_duckdb})


def reading(folder: Path, rows: int) -> None:
    duckdb.sql("set timezone = 'Asia/Shanghai'; set enable_progress_bar = false")
    log = write(GATEWAY.format(rows=rows, more=""), folder / "gateway.csv")
    bill = gateway(log, "2x")
    grouped = ratebook("bill", write(WAREHOUSE.format(file=log), folder / "grouped.csv"))
    require(grouped["statements"] == bill["statements"], "the grouped rows bill otherwise")
    print(f"grouped by DuckDB into {grouped['input']['rows']} rows: the same bill, {bill['total']}")
    base = peak_bytes(log)
    print(
        f"memory: {base / 1e6:.0f} MB, and {peak_bytes(log, 10) / 1e6:.0f} MB at ten times the rows"
    )
    log.unlink()

    lines = write(GATEWAY.format(rows=rows, more=""), folder / "gateway.jsonl")
    require(
        gateway(lines, "1.5x")["statements"] == bill["statements"], "JSON Lines bills otherwise"
    )
    lines.unlink()

    log = write(GATEWAY.format(rows=rows, more=", md5(i::text) as id"), folder / "ids.csv")
    print(f"memory with id: {(peak_bytes(log) - base) / rows:.0f} more bytes a row (target 48)")
    log.unlink()

    log = write(ORAL.format(rows=rows // 5), folder / "oral.csv")
    oral(log, rows // 5)
    print(
        f"memory with end: {(peak_bytes(log) - base) / (rows // 5):.0f} more bytes a row (target 48)"
    )


def demand(file: Path, product: str, apis: list[str], months: int, scale: int, seed: int) -> Path:
    """Each month has from a tenth of `scale` to three times it."""
    rng = random.Random(seed)
    rows = [
        f"{2026 + month // 12}-{month % 12 + 1:02}-15,{product},{api},"
        f"{rng.randint(scale // 10, scale * 3)}"
        for month in range(months)
        for api in apis
    ]
    file.write_text("\n".join(["time,product,api,calls", *rows]) + "\n")
    return file


def planning(folder: Path) -> None:
    products = {
        "tencent-vat-invoice": ["verify"],
        "tencent-soe": ["english", "chinese"],
        "tencent-fmu": ["beautify", "lipstick"],
        "chatopera": ["faq"],
    }
    for months, target in [(24, 1), (36, 10)]:
        for product, apis in products.items():
            timed = []
            for scale in [digit * 10**power for power in range(3, 9) for digit in (1, 3)]:
                for seed in range(3):
                    file = demand(folder / "demand.csv", product, apis, months, scale, seed)
                    start = time.perf_counter()
                    plan = ratebook("plan", file)
                    timed.append((time.perf_counter() - start, scale, plan["optimal"]))
            timed.sort()
            proven, (slowest, scale, _) = sum(case[2] for case in timed), timed[-1]
            print(
                f"plan, {months} months of {product}: {proven} of {len(timed)} proven, "
                f"median {timed[len(timed) // 2][0]:.2f} s, "
                f"slowest {slowest:.2f} s at {scale:,} (target {target} s)"
            )


def price_file(folder: Path, meters: int = 500) -> None:
    """Each meter has a free quota, a pack, tiers and an alias, and is used in each of 12 months."""
    lines = [
        'format_version = 1\nid = "big"\ntitle = "Big"\ndraw_order = "soonest-expiry"',
        'vendor = { id = "big", name = "Big", currency = "CNY", zone = "+08:00" }',
        *(f'meters.m{at} = {{}}\napi_aliases.m{at} = ["Action{at}"]' for at in range(meters)),
        '[[prices]]\nsource = "Big, pricing"',
        *(
            f'[prices.m{at}]\nfree = {{ units = 500, every = "month" }}\n'
            f'packs = [{{ id = "10k", units = 10_000, price = "{700 + at}", months = 12 }}]\n'
            f'volume = [{{ up_to = {10_000 + at}, price = "0.10" }}, {{ price = "0.08" }}]'
            for at in range(meters)
        ),
    ]
    rows = [f"2025-{at % 12 + 1:02},big,m{at // 12},2000" for at in range(meters * 12)]
    prices, log = folder / "big.toml", folder / "big.csv"
    prices.write_text("\n".join(lines) + "\n")
    for months, used in [(1, rows[::12]), (12, rows)]:
        log.write_text("\n".join(["time,product,api,calls", *used]) + "\n")
        times = []
        for _ in range(RUNS):
            start = time.perf_counter()
            command: list[str | Path] = [BINARY, "bill", log, "--prices", prices]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            times.append(time.perf_counter() - start)
        total = ratebook("bill", log, "--prices", prices)["total"]
        require(total == f"{150 * len(used)}.00", f"the price file bills {total}")
        print(f"{meters} meters from a file, {months} month(s): {min(times):.2f} s (target 0.2 s)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["read", "plan", "prices"]
    parser.add_argument("part", nargs="?", choices=parts, help="run only this part")
    parser.add_argument("--rows", type=int, default=10_000_000, help="gateway rows to generate")
    arguments = parser.parse_args()
    subprocess.run(
        ["cargo", "build", "--quiet", "--release", "-p", "ratebook"], cwd=ROOT, check=True
    )
    print(f"{os.cpu_count()} cores, DuckDB {duckdb.__version__}, Polars {pl.__version__}")
    with tempfile.TemporaryDirectory() as folder:
        if arguments.part in (None, "read"):
            reading(Path(folder), arguments.rows)
        if arguments.part in (None, "plan"):
            planning(Path(folder))
        if arguments.part in (None, "prices"):
            price_file(Path(folder))


if __name__ == "__main__":
    main()
