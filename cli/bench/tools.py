"""Runs Ratebook, and races it against its peers."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import duckdb

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / "target" / "release" / "ratebook"

Result = dict[str, Any]

# A child's peak starts from its parent's, so a bare interpreter starts the command.
PEAK = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss * (1 if sys.platform == 'darwin' else 1024), file=sys.stderr)
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Bench:
    """What every section is given."""

    folder: Path
    rows: int
    runs: int

    def file(self, name: str, query: str, options: str = "") -> Path:
        """The rows of a query, written by DuckDB unless they are there already."""
        file = self.folder / f"{self.rows}-{name}"
        if not file.exists():
            duckdb.sql(f"copy ({query}) to '{file}' {options}")
        return file

    def race(self, title: str, target: str, runners: dict[str, Callable[[], object]]) -> None:
        """They take turns, so that a slow spell of the machine hits all of them."""
        best = dict.fromkeys(runners, float("inf"))
        for _ in range(self.runs):
            results = set()
            for name, run in runners.items():
                start = time.perf_counter()
                results.add(run())
                best[name] = min(best[name], time.perf_counter() - start)
            require(len(results) == 1, f"{title}: the totals differ: {results}")
        times = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in best.items())
        ours = best.pop("ratebook")
        print(f"{title}: {times}: {min(best.values()) / ours:.2f}x (target {target})")


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"error: {what}")


def ratebook(*arguments: str | Path) -> Result:
    done = subprocess.run(
        [BINARY, *arguments, "--format", "json"], stdout=subprocess.PIPE, check=True
    )
    result: Result = json.loads(done.stdout)
    return result


def units(bill: Result, *meters: str) -> int:
    lines = [line for statement in bill["statements"] for line in statement["lines"]]
    return sum(int(line["units"]) for line in lines if line["meter"] in meters)


def peak_bytes(*arguments: str | Path, stdin: IO[bytes] | None = None) -> int:
    command: list[str | Path] = [sys.executable, "-S", "-c", PEAK, BINARY, *arguments]
    done = subprocess.run(
        command, stdin=stdin, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
    )
    return int(done.stderr.split()[-1])


def megabytes(count: int) -> str:
    return f"{count / 1e6:.0f} MB"
