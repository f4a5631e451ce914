"""A source that changes during the run, and a limit on address space."""
import os
import resource
import subprocess
from pathlib import Path

import pytest

from helpers import SAMPLE, ZOOMLINE, line, read_layer, run, write_layer
from pausing import paused


@pytest.mark.unsanitized
@pytest.mark.parametrize("name, changed, change", [
    ("in.geojson", "in.geojson", "overwrite"), ("in.shp", "in.dbf", "overwrite"),
    ("in.shp", "in.shp", "truncate"), ("in.gpkg", "in.gpkg", "truncate"),
    ("in.csv", "in.csv", "replace")])
def test_a_source_that_changes_fails_the_run(name: str, changed: str, change: str) -> None:
    write_layer(name, [(line([(k, 0), (k, 1), (k, 2)]), {"name": "old"}) for k in range(500)],
                options=["GEOMETRY=AS_WKT"] if name == "in.csv" else [])
    os.utime(changed, (1e9, 1e9))
    Path("out.geojson").write_text("earlier")
    new = Path(changed).read_bytes().replace(b"old", b"new")
    with paused("flock:when=1", "simplify", name, "out.geojson", "--overwrite", "--crs", "source",
                "--tolerance", 1, "--threads", 1, "--report", "report.json") as process:
        if change == "replace":
            os.remove(changed)
        Path(changed).write_bytes(new[:len(new) // 2] if change == "truncate" else new)
    assert process.returncode == 1 and Path("out.geojson").read_text() == "earlier"
    assert f"'{changed}' changed during the run" in Path("report.json").read_text()


@pytest.mark.unsanitized
def test_a_limit_on_address_space_gives_a_result_or_a_clean_failure() -> None:
    def limited(megabytes: int, *words: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([ZOOMLINE, *words], capture_output=True, text=True, timeout=100,
                              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS,
                                                                    (megabytes << 20,) * 2))

    words = ["simplify", str(SAMPLE), "out.gpkg", "--tolerance", "1km", "--overwrite",
             "--threads", "128"]
    run(*words)
    expected, codes = read_layer("out.gpkg"), []
    loads = next(size for size in range(40, 1000, 20) if limited(size, "-V").returncode == 0)
    for megabytes in (loads + more for more in (0, 20, 40, 50, 60, 80, 120, 800)):
        done = limited(megabytes, *words)
        assert done.returncode == 0 or (done.returncode == 1 and "ulimit -v" in done.stderr), done
        assert read_layer("out.gpkg") == expected
        codes.append(done.returncode)
    assert codes[0] == 1 and codes[-1] == 0
