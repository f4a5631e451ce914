"""--qgis-style: the rows that it writes and, in the slow suite, what QGIS makes of them."""
import json
import os
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import pytest

from helpers import coordinates, execute, line, polygon, run, write_layer

POINTS = [(500000 + x, 5300000 + y) for x, y in [(0, 0), (500, 30), (1000, 0), (500, 900)]]

# Prints, for each layer, the scales at which QGIS draws it and the colour of its symbol.
ASK_QGIS = """
import json, os, sys
from qgis.core import *
from qgis.PyQt.QtCore import QSize, Qt
application = QgsApplication([], False)
application.initQgis()
def is_drawn(layer, scale):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setBackgroundColor(Qt.white)
    settings.setOutputSize(QSize(400, 400))
    settings.setExtent(layer.extent())
    extent = settings.visibleExtent()
    extent.scale(scale / settings.scale())
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return any(image.pixelColor(200, y) != Qt.white for y in range(400))
seen = {}
for name in sys.argv[2:]:
    layer = QgsVectorLayer(f"{sys.argv[1]}|layername={name}", name, "ogr")
    scales = [scale for scale in (20000, 99000, 100000, 249000, 250000, 900000)
              if is_drawn(layer, scale)]
    seen[name] = [scales, layer.renderer().symbol().color().name()]
print(json.dumps(seen), flush=True)
os._exit(0)
"""


def styles(path: str = "out.gpkg") -> dict[str, ElementTree.Element]:
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute(
            "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault").fetchall()
    assert len(dict(rows)) == len(rows)
    return {name: ElementTree.fromstring(qml) for name, qml in rows}


def ranges() -> dict[str, tuple[int, int]]:
    assert all(qml.get("hasScaleBasedVisibilityFlag") == "1" for qml in styles().values())
    return {name: (int(qml.attrib["maxScale"]), round(float(qml.attrib["minScale"])))
            for name, qml in styles().items()}


@pytest.mark.parametrize("options, expected", [
    ("--scale 1M,25k,250k", {"a_25k": (0, 250000), "a_250k": (250000, 10**6),
                             "a_1000k": (10**6, 0)}),
    ("--tolerance 10,100", {"a_10m": (0, 500000), "a_100m": (500000, 0)}),
    ("--zoom 9-10", {"a_z10": (0, 772131), "a_z9": (772131, 0)})])
def test_ranges_of_scales_meet_and_cover_all(options: str,
                                             expected: dict[str, tuple[int, int]]) -> None:
    write_layer("a.gpkg", [line(POINTS)])
    run("simplify", "a.gpkg", "out.gpkg", *options.split(), "--qgis-style")
    assert ranges() == expected


def test_budgets_that_need_the_same_tolerance_get_ranges_of_their_own() -> None:
    write_layer("a.gpkg", [line(POINTS)])
    run("simplify", "a.gpkg", "out.gpkg", "--points", "9,8,3", "--qgis-style")
    fine, middle, coarse = (ranges()[f"a_{count}pts"] for count in (9, 8, 3))
    assert 0 == fine[0] < fine[1] == middle[0] < middle[1] == coarse[0]


@pytest.mark.parametrize("options, symbol", [([], "marker"), (["--lines"], "line")])
def test_the_symbol_suits_the_form_of_a_track(options: list[str], symbol: str) -> None:
    write_layer("a.gpkg", [(f"POINT ({x} {y})", {"time": i}) for i, (x, y) in enumerate(POINTS)])
    run("simplify", "a.gpkg", "out.gpkg", "--tolerance", "10,100", "--qgis-style", *options)
    assert [found.get("type") for root in styles().values()
            for found in root.iter("symbol")] == [symbol] * 2


def test_the_style_of_the_source_is_kept() -> None:
    write_layer("a.gpkg", [line(POINTS)])
    qml = ("<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>"
           "<qgis styleCategories='Symbology' minScale='5'><mine note='a &amp; b'/></qgis>")
    style = {"f_table_name": "a", "styleName": "mine", "styleQML": qml, "useAsDefault": 1}
    write_layer("a.gpkg", [(None, style)], name="layer_styles", crs=None)
    run("simplify", "a.gpkg", "out.gpkg", "--scale", "25k,1M", "--qgis-style")
    assert ranges() == {"a_25k": (0, 10**6), "a_1000k": (10**6, 0)}
    for root in styles().values():
        assert [child.attrib for child in root] == [{"note": "a & b"}]
        assert root.get("styleCategories") == "Symbology|Rendering"


@pytest.mark.slow
@pytest.mark.parametrize("rows", [[line(POINTS)], [polygon(POINTS)],
                                  [line(POINTS), f"MULTILINESTRING ({coordinates(POINTS[:2])})"]],
                         ids=["lines", "polygons", "mixed"])
def test_qgis_draws_one_level_at_each_scale(rows: list[str]) -> None:
    write_layer("a.gpkg", rows)
    run("simplify", "a.gpkg", "out.gpkg", "--scale", "25k,100k,250k", "--qgis-style")
    settings = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(Path.cwd())}
    seen = json.loads(execute(sys.executable, "-c", ASK_QGIS, "out.gpkg", *styles(),
                              env={**os.environ, **settings}).stdout)
    assert {name: scales for name, (scales, _) in seen.items()} == {
        "a_25k": [20000, 99000], "a_100k": [100000, 249000], "a_250k": [250000, 900000]}
    assert len(rows) > 1 or len({colour for _, colour in seen.values()}) == 1
