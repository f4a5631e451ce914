"""zoomline preview, and its page in a real browser."""
import json
import math
import os
import re
import shlex
from pathlib import Path
from typing import Any, Iterator

import pytest

from browser import Browser
from helpers import (SAMPLE, ZOOMLINE, execute, line, polygon, read_layer, run, vertex_count,
                     write_layer)

HOSTILE = "</script><img src=x onerror='document.title=1'><!-- \"$(touch x)\" é"


def wave(count: int, y: float = 0) -> str:
    return line((500000 + 10 * i, 5300000 + y + 200 * math.sin(i / 20) + 9 * math.sin(i * i))
                for i in range(count))


def square(x: float, y: float, side: float) -> str:
    return polygon([(500000 + x + side * a, 5300000 + y + side * b)
                    for a, b in [(0, 0), (0.5, 0.1), (1, 0), (1, 1), (0, 1)]])


def page_data(path: str = "page.html") -> Any:
    found = re.search(r'"application/json">(.*?)</script>', Path(path).read_text(), re.DOTALL)
    assert found
    return json.loads(found[1])


def test_counts_and_errors_are_those_of_the_ranks() -> None:
    write_layer("in.gpkg", [wave(300), square(0, 1000, 500)])
    run("preview", "in.gpkg", "page.html")
    run("rank", "in.gpkg", "ranked.geojson", "--engine", "auto")
    errors = [error for row in read_layer("ranked.geojson") for error in row.fields["gls_error"]]
    data = page_data()
    layer, = data["layers"]
    assert layer["kept"] == [sum(error > t for error in errors) for t in data["tolerances"]]
    assert layer["errors"] == pytest.approx(
        [max([0] + [error for error in errors if error <= t]) for t in data["tolerances"]], 1e-5)
    assert layer["kept"][0] > 0.95 * len(errors) and layer["kept"][-1] == 6


def test_a_page_says_what_it_left_out() -> None:
    write_layer("in.gpkg", [wave(2000), *(square(30 * i, 1000, 1 + i / 10) for i in range(200))])
    done = run("preview", "in.gpkg", "page.html", "--max-vertices", 500)
    data = page_data()
    layer, = data["layers"]
    assert 400 < layer["pointCount"] <= 500 < layer["kept"][0]
    assert f"holds {layer['pointCount']} of 3,200 vertices" in data["notes"][0]
    assert f"smallest {201 - layer['pathCount']} parts" in data["notes"][1]
    assert data["notes"][0] in done.stderr


def test_nothing_is_written_over_or_left_behind() -> None:
    source = write_layer("in.shp", [wave(20)])
    write_layer("empty.gpkg", [None])
    Path("page.html").write_text("mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "--overwrite" in run("preview", source, "page.html", code=1).stderr
    assert "written over" in run("preview", source, "in.dbf", "--overwrite", code=2).stderr
    assert "cannot write" in run("preview", source, "missing/page.html", code=1).stderr
    assert "no geometry" in run("preview", "empty.gpkg", "page.html", "--overwrite", code=1).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
    run("preview", source, "page.html", "--overwrite")
    assert page_data()["title"] == "in"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Browser]:
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def tab(chromium: Browser) -> Iterator[Browser]:
    yield chromium
    assert not chromium.complaints()
    requests = chromium.reported("Network.requestWillBeSent")
    assert len([r for r in requests if not r["request"]["url"].startswith("data:")]) == 1


@pytest.fixture(scope="module")
def europe(tmp_path_factory: pytest.TempPathFactory) -> Path:
    page = tmp_path_factory.mktemp("page") / "europe.html"
    run("preview", SAMPLE, page)
    return page


def vertices(tab: Browser) -> int:
    return int(tab.text("vertices").replace(",", ""))


def painted(tab: Browser, colour: str) -> list[float]:
    """The count and the middle of the map's pixels that are mostly "blue" or "orange"."""
    tab.settle()
    return list(tab.evaluate("""(() => {
        const map = document.getElementById("map"), sign = %d;
        const { data } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
        let count = 0, x = 0, y = 0;
        for (let i = 0; 4 * i < data.length; i++)
            if (sign * (data[4 * i] - data[4 * i + 2]) > 60)
                [count, x, y] = [count + 1, x + i %% map.width, y + Math.floor(i / map.width)];
        return [count, x / count || 0, y / count || 0];
    })()""" % (1 if colour == "orange" else -1)))


@pytest.mark.unsanitized
class TestInBrowser:
    def test_detail_follows_the_zoom_until_the_slider_moves(self, tab: Browser,
                                                            europe: Path) -> None:
        tab.open(europe)
        whole = vertices(tab)
        tab.mouse("mouseWheel", *tab.centre("map"), deltaX=0, deltaY=-240)
        assert vertices(tab) > whole
        tab.drag("slider", 60)
        chosen = vertices(tab)
        tab.drag("closer")
        assert vertices(tab) == chosen < whole
        tab.drag("follow")
        tab.drag("whole")
        assert vertices(tab) == whole

    def test_the_page_has_every_vertex_in_its_place(self, tab: Browser, europe: Path) -> None:
        tab.open(europe)
        xs, ys, starts = tab.evaluate("""(() => {
            const layer = unpackLayer(JSON.parse(element("data").textContent).layers[0]);
            return [layer.x, layer.y, layer.starts].map((array) => [...array]);
        })()""")
        paths = [path for row in read_layer(SAMPLE) for path in row.paths]
        assert len(starts) == len(paths) + 1
        for path, first, end in zip(paths, starts, starts[1:]):
            ring = list(zip(xs[first:end - 1], ys[first:end - 1]))
            turn = min(range(len(ring)), key=lambda i: math.dist(ring[i], path[0]))
            assert len(ring) == len(path) - 1
            assert max(map(math.dist, ring[turn:] + ring[:turn], path)) < 1e-8

    def test_the_source_is_drawn_on_request(self, tab: Browser, europe: Path) -> None:
        tab.open(europe, "#tolerance=50000")
        assert (tab.text("tolerance"), painted(tab, "orange")[0]) == ("50 km", 0)
        tab.drag("source")
        assert painted(tab, "orange")[0] > 2000 < painted(tab, "blue")[0]

    def test_mouse_touch_and_keys_move_the_map(self, tab: Browser) -> None:
        write_layer("in.gpkg", [square(0, 0, 1000)])
        run("preview", "in.gpkg", "page.html")
        tab.open(Path("page.html"), "#tolerance=1")
        tab.press("-", "-")
        count, x, y = painted(tab, "blue")
        tab.drag("map", 40, -30)
        assert painted(tab, "blue")[1:] == pytest.approx([x + 40, y - 30], abs=1)
        tab.touch([(600, 300)], [(580, 320)], [(560, 330)])
        assert painted(tab, "blue")[1:] == pytest.approx([x, y], abs=1)
        tab.press("ArrowLeft")
        assert painted(tab, "blue")[1:] == pytest.approx([x + 80, y], abs=1)
        tab.touch([(640, 350), (680, 350)], [(630, 350), (690, 350)], [(620, 350), (700, 350)])
        assert painted(tab, "blue")[0] == pytest.approx(2 * count, rel=0.3)
        tolerance = tab.text("tolerance")
        tab.press("]")
        assert tab.text("tolerance") != tolerance

    def test_data_stays_text_and_the_command_runs(self, tab: Browser) -> None:
        source = write_layer("it's $HOME.gpkg", [(square(0, 0, 1000), {HOSTILE: HOSTILE})],
                             name="a" + HOSTILE)
        write_layer(source, [wave(50)], name="other")
        run("preview", source, "page.html", "--where", "fid < 9 AND 'a' <> \"fid\"", "--quiet")
        tab.open(Path("page.html"), "#tolerance=200")
        tab.evaluate("document.querySelectorAll('#layers input')[1].click()")
        tab.drag("map")
        assert tab.text("fields") == 2 * HOSTILE
        assert tab.evaluate("document.images.length") == 0
        execute("sh", "-c", tab.text("command"),
                env={**os.environ, "PATH": f"{ZOOMLINE.parent}:{os.environ['PATH']}"})
        assert [len(row.vertices) for row in read_layer("simplified.gpkg")] == [vertices(tab)]
        assert not Path("x").exists()

    @pytest.mark.usefixtures("on_path")
    @pytest.mark.parametrize("options, leeway", [
        (("--snap", "1", "--select", "name"), 0.15),
        (("--min-size", "4", "--filter", "5km:name <> 'Italy'"), 0.002),
        (("--dissolve", "", "--where", "iso_code < 300"), 0.002),
    ])
    def test_the_command_writes_nearly_what_is_shown(self, tab: Browser, options: tuple[str, ...],
                                                     leeway: float) -> None:
        run("preview", SAMPLE, "page.html", *options)
        tab.open(Path("page.html"), "#tolerance=6000")
        command = tab.text("command")
        assert {*options[::2]} <= {*shlex.split(command)} and painted(tab, "blue")[0] > 2000
        execute("sh", "-c", command)
        written = vertex_count(read_layer("simplified.gpkg"))
        assert vertices(tab) == pytest.approx(written, rel=leeway)

    def test_layers_in_another_crs_take_turns(self, tab: Browser) -> None:
        write_layer("in.gpkg", [wave(50)], name="roads")
        write_layer("in.gpkg", ["POINT (500100 5300000)"], name="towns")
        write_layer("in.gpkg", [line([(8, 50), (9, 51), (10, 50)])], name="far", crs="EPSG:4326")
        run("preview", "in.gpkg", "page.html")
        tab.open(Path("page.html"))
        assert "--layer roads --layer towns --tolerance" in tab.text("command")
        tab.evaluate("document.querySelectorAll('#layers input')[2].click()")
        assert "gpkg --layer far --tolerance" in tab.text("command")
        assert vertices(tab) == 3 and painted(tab, "blue")[0] > 500
