"""What each option costs beside the default job, and how that grows with the data."""
from pathlib import Path

import layers
from harness import Bench, Run
from peers import COAST, CONTOURS, LANDCOVER, Case

CASES = [COAST, CONTOURS, LANDCOVER]
OPTIONS = ["--topology none", "--threads 1", "--dissolve value --min-size 4", "--keep-area",
           "--smooth"]


def jobs(bench: Bench, case: Case, source: Path) -> dict[str, Run]:
    def simplify(*options: object) -> Run:
        return bench.zoomline("simplify", source, "--tolerance", *options)

    return {"Default": simplify(case.metres),
            **{f"`{words}`": simplify(case.metres, *words.split()) for words in OPTIONS},
            "Five levels": simplify(case.five_levels),
            "`rank`": bench.zoomline("rank", source)}


def measure(bench: Bench) -> None:
    runs = {case: jobs(bench, case, bench.layer(case.name)) for case in CASES}
    tenfold = jobs(bench, LANDCOVER, bench.kept(
        "landcover10.gpkg", lambda path: layers.make_tenfold(path, bench.layer("landcover"))))
    bench.table(["Job", *map(str, CASES), "Growth"],
                [[job, *(runs[case][job].seconds / runs[case]["Default"].seconds for case in CASES),
                  large.seconds / runs[LANDCOVER][job].seconds] for job, large in tenfold.items()])
    bench.say(f"`rank` needs {runs[COAST]['`rank`'].megabytes:,.0f} MB for {COAST}.")
