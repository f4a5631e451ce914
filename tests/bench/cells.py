"""What cells cost in vertices."""
import peers
from harness import Bench

SIZES = (2_000_000, 200_000, 20_000)
COARSER = 10


def measure(bench: Bench) -> None:
    rows: list[list[object]] = []
    for case in peers.CASES:
        levels = (case.metres, COARSER * case.metres)
        options = (bench.layer(case.name), "--tolerance", ",".join(map(str, levels)))
        whole = bench.zoomline("simplify", *options, once=True).vertices
        divided = [bench.zoomline("simplify", *options, "--cell-size", size, once=True).vertices
                   for size in SIZES]
        rows += [[f"`{case.name}`", metres, whole[level],
                  *(f"{counts[level] / whole[level] - 1:+.2%}" for counts in divided)]
                 for level, metres in enumerate(levels)]
    bench.table(["Layer", "Metres", "Vertices, whole", *(f"Cells of {size:,}" for size in SIZES)],
                rows)
