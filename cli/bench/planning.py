"""Times `ratebook plan` on uneven demand."""

import random
import time
from pathlib import Path

from tools import Bench, ratebook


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


def plan(bench: Bench) -> None:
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
                    file = demand(bench.folder / "demand.csv", product, apis, months, scale, seed)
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
