"""A large GeoJSON file is parsed on several threads, with the results and messages of one."""
import json
import random
from pathlib import Path
from typing import Any

import pytest

from helpers import run

WHOLE = ("--tolerance", "1e-9", "--topology", "none", "--overwrite")
COUNT = 2000


def collection(indent: int | None = None, flawed: int | None = None) -> tuple[Any, str]:
    """Some 8 MB, much of it text and objects that look like the start of a feature."""
    rng = random.Random(1)
    decoy = {"type": "Feature", "properties": {}, "geometry": None}
    features: list[Any] = [
        {"type": "Feature",
         "properties": {"n": n, "decoys": [decoy] * rng.choice([0, 0, 0, 9]),
                        "text": rng.choice(["}, {", "road", "lane"]) * rng.randrange(1500)},
         "geometry": {"type": "Point", "coordinates": [rng.random(), rng.random()]}}
        for n in range(COUNT)]
    features[COUNT // 3]["properties"]["text"] = "long" * 600_000
    if flawed:
        features[flawed]["geometry"]["coordinates"] = [[1]]
    return features, json.dumps({"type": "FeatureCollection", "features": features}, indent=indent)


@pytest.mark.parametrize("indent", [None, 1])
def test_every_feature_is_read_once(indent: int | None) -> None:
    features, text = collection(indent)
    Path("a.geojson").write_text(text)
    run("simplify", "a.geojson", "out.geojson", *WHOLE, "--threads", 3)
    assert json.loads(Path("out.geojson").read_text())["features"] == features


@pytest.mark.parametrize("cut", [True, False])
def test_damage_is_found_in_the_same_line(cut: bool) -> None:
    _, text = collection(1, None if cut else COUNT - 50)
    Path("a.geojson").write_text(text[:-100_000] if cut else text)
    alone, helped = (run("simplify", "a.geojson", "out.geojson", *WHOLE, "--threads", threads,
                         code=1).stderr for threads in (1, 3))
    assert "line " in alone and helped == alone
