"""What the plain job, topology, more levels and a second thread each cost."""
import peers
from harness import Bench, Run
from peers import COAST

NO_TOPOLOGY = ("--topology", "none")


def plain(bench: Bench) -> None:
    """Without topology, zoomline does what ogr2ogr does."""
    dp = peers.zoomline(bench, COAST, "--engine", "dp", *NO_TOPOLOGY)
    simplified = peers.ogr2ogr_simplify(bench, COAST)
    copied = peers.ogr2ogr(bench, "coast")
    ranked = {name: bench.zoomline("rank", bench.layer(name), "--measure", "frechet", *NO_TOPOLOGY)
              for name in ("walk", "collinear", "identical")}
    walked = peers.ogr2ogr(bench, "walk", "-simplify", 5)

    rows: list[tuple[str, str, Run]] = [
        ("coast", "`simplify --tolerance 100 --engine dp`", dp),
        ("coast", "`ogr2ogr -simplify 0.0009`", simplified),
        ("coast", "`ogr2ogr`, a plain copy", copied),
        *((name, "`rank --measure frechet`", run) for name, run in ranked.items()),
        ("walk", "`ogr2ogr -simplify 5`", walked)]
    bench.say("With `--topology none`:")
    bench.table(["Layer", "Command", "Seconds", "CPU", "MB"],
                [[f"`{name}`", what, run.seconds, run.cpu, round(run.megabytes)]
                 for name, what, run in rows])

    bench.target("`dp` on `coast`: times as fast as `ogr2ogr -simplify`",
                 simplified.seconds / dp.seconds, at_least=4)
    bench.target("`dp` on `coast`: time over a plain copy", dp.seconds / copied.seconds, at_most=1)
    bench.target("`dp` on `coast`: MB", round(dp.megabytes), at_most=200)
    walk = ranked.pop("walk")
    bench.target("`rank` on `walk`: time over `ogr2ogr -simplify`", walk.seconds / walked.seconds,
                 at_most=1)
    for name, run in ranked.items():
        bench.target(f"`rank`: `{name}` over `walk`", run.seconds / walk.seconds, at_most=1)


def variations(bench: Bench) -> None:
    rows = []
    for case in peers.CASES:
        plain_job = ("simplify", bench.layer(case.name), "--tolerance")
        tolerances = ",".join(str(case.metres << doublings) for doublings in range(5))
        default, loose, five, alone = bench.in_turns(
            5, bench.command(*plain_job, case.metres),
            bench.command(*plain_job, case.metres, *NO_TOPOLOGY),
            bench.command(*plain_job, tolerances),
            bench.command(*plain_job, case.metres, "--threads", 1))
        rows.append([case, default.seconds, loose.seconds, five.seconds, alone.seconds])

        bench.target(f"`{case.name}`: topology over none", default.seconds / loose.seconds,
                     at_most=2)
        bench.target(f"`{case.name}`: five levels over one", five.seconds / default.seconds,
                     at_most=2.5)
        if case.large:
            bench.target(f"`{case.name}`: two threads, times as fast as one",
                         alone.seconds / default.seconds, at_least=1.6)
    bench.say("Seconds, with the defaults and with one of them changed:")
    bench.table(["Layer", "Defaults", "No topology", "Five levels", "One thread"], rows)


def measure(bench: Bench) -> None:
    plain(bench)
    variations(bench)
