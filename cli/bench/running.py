"""A charge on a `Tab`, beside `calcPrice` of the npm package `@pydantic/genai-prices`."""

import json
import shutil
import subprocess

from tools import ROOT, Bench

PACKAGE = "@pydantic/genai-prices"

# It never asks for an update, so the prices are those bundled with the package.
CALC_PRICE = """
import { calcPrice } from '@pydantic/genai-prices'
const calls = 50_000
const usage = { input_tokens: 10_000, cache_read_tokens: 8_000, output_tokens: 500 }
let best = Infinity
for (let round = 0; round < 5; round++) {
  const start = performance.now()
  for (let call = 0; call < calls; call++) {
    const price = calcPrice(usage, 'deepseek-chat', { providerId: 'deepseek' })
    if (!(price.total_price > 0)) throw new Error('no price')
  }
  best = Math.min(best, performance.now() - start)
}
console.log(Math.round((best * 1e6) / calls))
"""


def tab(bench: Bench) -> None:
    if not shutil.which("npm"):
        print("tab: skipped, since it needs Node.js and npm")
        return
    npm = ["npm", "install", "--silent", "--ignore-scripts", "--no-audit", "--prefix", ".", PACKAGE]
    subprocess.run(npm, cwd=bench.folder, check=True)
    manifest = bench.folder / "node_modules" / PACKAGE / "package.json"
    example = "cargo run --quiet --release -p ratebook-products --example tab_speed"
    ours = json.loads(subprocess.check_output(example.split(), cwd=ROOT))
    node = ["node", "--input-type=module", "--eval", CALC_PRICE]
    theirs = int(subprocess.check_output(node, cwd=bench.folder))
    print(f"calcPrice {json.loads(manifest.read_text())['version']}: {theirs} ns a call")
    for product, times in ours.items():
        short, long = times["one_month"], times["ten_months"]
        ratio = theirs / max(short["charge"], long["charge"])
        print(
            f"  Tab of {product}: {short['charge']} ns after a month, {long['charge']} ns "
            f"after ten: {ratio:.1f}x (targets 1000 ns and 10x)"
        )
        print(
            f"    after ten: preview {long['preview']} ns, "
            f"a call a day late {long['late'] / 1e6:.1f} ms, save {long['save'] / 1e6:.0f} ms"
        )
