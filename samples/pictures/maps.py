"""Draws the maps of the README and the guide from the sample layer; make.sh runs it.

    maps.py ZOOMLINE SAMPLE FOLDER
"""
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from osgeo import gdal

CRS = "EPSG:3035"
INK, GAP = "#33383d", "#d7191c"
# Neighbours differ.
FILLS = {
    "#ecd9a0": ["Germany", "United Kingdom", "Italy", "Slovakia"],
    "#b5d0a8": ["France", "Netherlands", "Denmark", "Ireland", "Czechia", "Slovenia"],
    "#aecde0": ["Belgium", "Poland", "Austria", "Croatia", "San Marino"],
    "#e8b9b0": ["Luxembourg", "Switzerland", "Hungary"],
}
OTHER_FILL = "#cdbbdc"

Ring = list[tuple[float, float]]
Countries = dict[str, list[Ring]]
View = tuple[int, int, int, int]  # west, south, east and north, in kilometres


def read(path: Path, layer: str = "europe") -> Countries:
    dataset = gdal.VectorTranslate("", str(path), format="Memory", layers=[layer], dstSRS=CRS,
                                   geometryType="MULTIPOLYGON")
    return {feature["name"]: [[(x / 1000, y / 1000) for x, y in ring.GetPoints()]
                              for part in feature.geometry() for ring in part]
            for feature in dataset.GetLayer(0)}


def paint(axes: Any, countries: Countries, background: str) -> None:
    axes.set_facecolor(background)
    for name, rings in countries.items():
        fill = next((colour for colour, names in FILLS.items() if name in names), OTHER_FILL)
        outline = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in rings))
        axes.add_artist(PathPatch(outline, facecolor=fill, edgecolor=INK, linewidth=0.45,
                                  joinstyle="round"))


def draw(target: Path, view: View, panels: dict[str, Countries], columns: int,
         background: str = "#f4f8fb") -> None:
    """The same view of each panel, under its title and the vertices of its whole layer."""
    west, south, east, north = view
    rows = len(panels) // columns
    height = rows * (10 / columns * (north - south) / (east - west) + 0.3)
    figure = Figure(figsize=(10, height), dpi=120, layout="constrained")
    for axes, (title, countries) in zip(figure.subplots(rows, columns).flat, panels.items()):
        paint(axes, countries, background)
        vertices = sum(len(ring) for rings in countries.values() for ring in rings)
        axes.set_title(f"{title}: {vertices:,} vertices", fontsize=10, color=INK, loc="left")
        axes.set(xlim=(west, east), ylim=(south, north), aspect=1, xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
    figure.savefig(target, bbox_inches="tight", pad_inches=0.05)


def main(zoomline: str, sample: Path, folder: Path, work: Path) -> None:
    def simplify(options: str) -> Path:
        output = work / "out.gpkg"
        output.unlink(missing_ok=True)
        subprocess.run([zoomline, "simplify", sample, output, "-q", *options.split()], check=True)
        return output

    source = read(sample)
    levels = simplify("--tolerance 2km,4km,8km --min-size 4")
    draw(folder / "levels.png", (3880, 2880, 4560, 3880), {
        "Source": source,
        **{f"{km} km": read(levels, f"europe_{km}000m") for km in (2, 4, 8)}}, 4)

    draw(folder / "smooth.png", (4170, 3460, 4520, 3800), {
        "Source": source,
        "3 km": read(simplify("--tolerance 3km")),
        "Smooth, with true areas": read(simplify("--tolerance 3km --smooth --keep-area"))}, 3)

    projected, apart = work / "projected.gpkg", work / "apart.gpkg"
    gdal.VectorTranslate(str(projected), str(sample), dstSRS=CRS, geometryType="GEOMETRY")
    gdal.VectorTranslate(str(apart), str(projected), options=["-simplify", "10000"])
    draw(folder / "borders.png", (3900, 2870, 4170, 3120), {
        "Source": source,
        "ogr2ogr, 10 km": read(apart),
        "zoomline, 10 km": read(simplify("--tolerance 10km"))}, 3, background=GAP)


if __name__ == "__main__":
    gdal.UseExceptions()
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]), Path(temporary))
