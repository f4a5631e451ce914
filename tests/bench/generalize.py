"""What merging, dissolving and pruning add to the default job, and how they grow with the data."""
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

import layers
import peers
import tenfold
from harness import Bench

OPTIONS = ("--dissolve", "value", "--min-size", 4)
# The sides of two rasters, of which the second has ten times the cells.
SIDES = (972, 3072)


def make_tenth_of_landcover(path: Path) -> None:
    """A corner of the raster that `landcover` is made from."""
    strengths = [layers.fractal(seed, SIDES[1], 1.65)[:SIDES[0], :SIDES[0]] for seed in range(6)]
    classes = layers.grid(np.stack(strengths).argmax(axis=0), gdal.GDT_Byte)
    band = classes.GetRasterBand(1)
    gdal.SieveFilter(band, None, band, 20)
    with layers.new_layer(path, layers.UTM, ogr.wkbPolygon) as layer:
        gdal.Polygonize(band, None, layer, 0)


def cost(bench: Bench) -> None:
    rows = []
    for case in peers.CASES:
        if case.name not in ("coast", "contours", "landcover"):
            continue
        job = partial(bench.command, "simplify", bench.layer(case.name), "--tolerance", case.metres)
        plain, generalized = bench.in_turns(5, job(), job(*OPTIONS))
        rows.append([case, plain.seconds, plain.vertices[0], generalized.seconds,
                     generalized.vertices[0]])
        bench.target(f"`{case.name}`: time over the default job",
                     generalized.seconds / plain.seconds, at_most=1.5)
    bench.say("The default job, and the same with `--dissolve value --min-size 4`:")
    bench.table(["Layer", "Seconds", "Vertices", "Seconds with", "Vertices with"], rows)


def growth(bench: Bench) -> None:
    coast = bench.layer("coast")
    make_tenfold: Callable[[Path], object] = (
        lambda path: layers.write_lines(path, tenfold.copies(coast), layers.LONLAT))
    metres = {case.name: case.metres for case in peers.CASES}
    pairs = {"coast": [(coast, metres["coast"]), (bench.kept("tenfold.gpkg", make_tenfold),
                                                  metres["coast"] // tenfold.SHRINK)],
             "landcover": [(bench.kept("tenth.gpkg", make_tenth_of_landcover), metres["landcover"]),
                           (bench.layer("landcover"), metres["landcover"])]}
    rows = []
    for name, pair in pairs.items():
        once, tenfold_run = bench.in_turns(3, *(
            bench.command("simplify", source, "--tolerance", tolerance, *OPTIONS)
            for source, tolerance in pair))
        rows.append([f"`{name}`", once.seconds, tenfold_run.seconds, round(tenfold_run.megabytes)])
        bench.target(f"`{name}`: time for ten times the data", tenfold_run.seconds / once.seconds,
                     at_most=13)
    bench.say("With those options, from `coast` to ten copies of it, and from a tenth of "
              "`landcover` to all of it:")
    bench.table(["Layer", "Seconds", "Ten times", "MB"], rows)


def measure(bench: Bench) -> None:
    cost(bench)
    growth(bench)
