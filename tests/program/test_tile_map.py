"""MapLibre draws a PMTiles file on the sample page, from a server on the loopback interface."""
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Iterator

import numpy as np
import pytest
from osgeo import gdal

from browser import Browser
from clients import node_modules
from helpers import ROOT, SAMPLE, run

pytestmark = pytest.mark.unsanitized

MAP = ROOT / "samples/map"


@contextmanager
def served(folder: Path) -> Iterator[str]:
    (folder / "index.html").symlink_to(MAP / "index.html")
    (folder / "node_modules").symlink_to(node_modules())
    with subprocess.Popen([sys.executable, MAP / "serve.py", folder, "0"], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def picture(browser: Browser) -> Any:
    Path("map.png").write_bytes(browser.screenshot())
    return np.moveaxis(gdal.Open("map.png").ReadAsArray()[:3], 0, 2)


def test_countries_are_drawn_without_gaps_or_seams(tmp_path: Path) -> None:
    run("tiles", SAMPLE, "tiles.pmtiles", "--zoom", "3-6")
    with served(tmp_path) as url, closing(Browser(tmp_path / "profile", webgl=True)) as browser:
        # Four tiles of zoom 5 meet at this place in Bavaria, and the view has no sea.
        browser.open(url, "#5/48.922499/11.25", width=300, height=200)
        names = browser.evaluate("shown.queryRenderedFeatures().map((f) => f.properties.name)")
        assert {"Germany", "Austria", "Czechia", "France", "Switzerland"} <= set(names)
        pixels = picture(browser)[:160]
        assert not (pixels.min(axis=2) > 225).any(), "the background shows"
        assert len(np.unique(pixels[85:115, 135:165].reshape(-1, 3), axis=0)) == 1, "a seam shows"
        assert len(np.unique(pixels.reshape(-1, 3), axis=0)) > 5 and not browser.complaints()
