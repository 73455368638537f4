"""Times a bill from a large price file."""

import subprocess
import time
from pathlib import Path

from tools import BINARY, Bench, ratebook, require


def prices(bench: Bench, meters: int = 500) -> None:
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
    file, log = bench.folder / "big.toml", bench.folder / "big.csv"
    file.write_text("\n".join(lines) + "\n")
    for months, used in [(1, rows[::12]), (12, rows)]:
        log.write_text("\n".join(["time,product,api,calls", *used]) + "\n")
        times = []
        for _ in range(bench.runs):
            start = time.perf_counter()
            command: list[str | Path] = [BINARY, "bill", log, "--prices", file]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            times.append(time.perf_counter() - start)
        total = ratebook("bill", log, "--prices", file)["total"]
        require(total == f"{150 * len(used)}.00", f"the price file bills {total}")
        print(f"{meters} meters from a file, {months} month(s): {min(times):.2f} s (target 0.2 s)")
