"""Ten times `coast`, in memory and in cells."""
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import layers
import peers
from harness import Bench

# Copies at a fifth of the size lie side by side without crossing, five in each hemisphere.
SHRINK = 5
CENTRES = list(product(range(-144, 145, 72), (-45, 45)))


def copies(coast: Path) -> Iterator[tuple[int, layers.Array]]:
    lines = list(layers.read_lines(coast))
    for centre in CENTRES:
        yield from ((value, vertices / SHRINK + centre) for value, vertices in lines)


def measure(bench: Bench) -> None:
    coast = bench.layer("coast")
    source = bench.kept("tenfold.gpkg",
                        lambda path: layers.write_lines(path, copies(coast), layers.LONLAT))
    tolerance = ("--tolerance", peers.COAST.metres // SHRINK)
    once, whole, cells = bench.in_turns(
        3, bench.command("simplify", coast, "--tolerance", peers.COAST.metres),
        bench.command("simplify", source, *tolerance),
        bench.command("simplify", source, *tolerance, "--memory", "1G"))

    runs = {"`coast`": once, "ten times": whole, "ten times, `--memory 1G`": cells}
    bench.table(["Input", "Seconds", "CPU", "MB", "Vertices"],
                [[name, run.seconds, run.cpu, round(run.megabytes), run.vertices[0]]
                 for name, run in runs.items()])
    bench.target("Time over `coast`", whole.seconds / once.seconds, at_most=12)
    bench.target("With `--memory 1G`: time over `coast`", cells.seconds / once.seconds, at_most=12)
    bench.target("With `--memory 1G`: GiB", cells.megabytes * 1e6 / 2**30, at_most=1)
