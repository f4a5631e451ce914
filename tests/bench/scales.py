"""The engines for scales: their vertices beside those of the exact engines."""
from harness import Bench, percent_more
from peers import COAST, CONTOURS, LANDCOVER, Case

# The exact engines have no rule for the shape of rings.
AUTO = "auto -O rings=fewest"


def vertices(bench: Bench, case: Case, tolerances: object, *engines: str) -> list[int]:
    """For each engine, those of all levels together."""
    return [sum(bench.zoomline("simplify", bench.layer(case.name), "--tolerance", tolerances,
                               "--topology", "none", "--engine", *engine.split(),
                               once=True).vertices)
            for engine in engines]


def measure(bench: Bench) -> None:
    rows = []
    for case in COAST, CONTOURS, LANDCOVER:
        least, auto, dp = vertices(bench, case, case.metres, "optimal", AUTO, "dp")
        least_nested, nested = vertices(bench, case, case.five_levels, "progressive", AUTO)
        rows.append([case, percent_more(auto, least), percent_more(dp, least),
                     percent_more(nested, least_nested)])
    bench.table(["Layer", "`auto`", "`dp`", "`auto`, five levels"], rows)
