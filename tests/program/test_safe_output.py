"""An output appears whole or not at all, whatever happens to the run.

strace stops the program, or fails a write, at one chosen system call.
"""
import os
import re
import resource
import shutil
import signal
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

from helpers import ZOOMLINE, execute, read_layer, read_layers, run, write_layer
from pausing import paused
from shapes import write_walks

LEVEL = ("--tolerance", 10)
QUICK = ("--engine", "dp", "--threads", "1", "--overwrite", "--quiet")
WRITES = "write,pwrite64"
MOVES = "?rename,?renameat,renameat2"

Call = tuple[str, int]  # the nth of this name


def contents(folder: str = "out") -> dict[str, bytes]:
    """The files that are not hidden, at any depth."""
    return {str(path): path.read_bytes() for path in Path(folder).rglob("*")
            if path.is_file() and "/." not in str(path)}


def start_with_earlier(output: str) -> list[str]:
    """Writes an earlier output, kept also in `earlier`, and gives the command that replaces it."""
    write_walks("in.gpkg", features=4, count=400)
    os.mkdir("out")
    run("simplify", "in.gpkg", output, "--tolerance", 500, *QUICK)
    shutil.copytree("out", "earlier")
    return [str(ZOOMLINE), "simplify", "in.gpkg", output, "--tolerance", "0.01", *QUICK]


def restore_earlier() -> None:
    shutil.rmtree("out")
    shutil.copytree("earlier", "out")


def calls_of(command: list[str], names: str) -> list[Call]:
    execute("strace", "-o", "trace", "-e", f"trace={names}", *command)
    seen: Counter[str] = Counter()
    calls = []
    for name in re.findall(r"^(\w+)\(", Path("trace").read_text(), re.M):
        seen[name] += 1
        calls.append((name, seen[name]))
    return calls


def spread(calls: list[Call], count: int) -> list[Call]:
    """So many of them, from the first to the last."""
    places = {round(i * (len(calls) - 1) / (count - 1)) for i in range(count)}
    return [calls[place] for place in sorted(places)]


def disturb(command: list[str], call: Call, effect: str, code: int) -> str:
    return execute("strace", "-o", "trace", "-e", f"trace={call[0]}",
                   "-e", f"inject={call[0]}:{effect}:when={call[1]}", *command, code=code).stderr


@pytest.mark.unsanitized
@pytest.mark.parametrize("output, moments", [
    ("out/a.gpkg", 8), ("out/a.shp", 3),
    *(pytest.param(f"out/a.{extension}", 20, marks=pytest.mark.slow)
      for extension in ("gpkg", "shp", "geojson", "gdb"))])
def test_a_kill_while_writing_leaves_the_earlier_output(output: str, moments: int) -> None:
    command = start_with_earlier(output)
    earlier, names = contents(), sorted(os.listdir("out"))
    calls = calls_of(command, f"{WRITES},fsync")
    expected = read_layers(output)
    restore_earlier()
    for call in spread(calls[:-1], moments):  # the last syncs the folder after the move
        disturb(command, call, "signal=KILL", -signal.SIGKILL)
        if contents() != earlier:
            assert output.endswith(".shp") and read_layers(output) == expected, call
        assert len(os.listdir("out")) == len(names) + 1
    execute(*command)
    assert sorted(os.listdir("out")) == names and read_layers(output) == expected


@pytest.mark.unsanitized
def test_the_next_run_completes_a_set_of_files_that_a_kill_left_half_moved() -> None:
    command = start_with_earlier("out/a.shp")
    earlier = contents()
    first, *others = calls_of(command, MOVES)
    expected = contents()
    assert len(others) >= len(expected) == 5
    for call in [first, *others[:5:2]]:
        restore_earlier()
        disturb(command, call, "signal=KILL", -signal.SIGKILL)
        assert "exists" in run("simplify", "in.gpkg", "out/a.shp", *LEVEL, code=1).stderr
        assert contents() == (earlier if call == first else expected), call
        assert len(os.listdir("out")) == 5


@pytest.mark.unsanitized
def test_a_move_that_fails_is_taken_back() -> None:
    command = start_with_earlier("out/a.shp")
    earlier = contents()
    last_file = calls_of(command, MOVES)[5]
    restore_earlier()
    assert "out/a.shx" in disturb(command, last_file, "error=EIO", 1)
    assert contents() == earlier and len(os.listdir("out")) == 5


FORMATS = "gpkg shp geojson fgb csv gml kml sqlite gdb tab dxf".split()


@pytest.mark.unsanitized
@pytest.mark.parametrize("extension, moments", [
    ("gpkg", 4), ("shp", 7), ("geojson", 2),
    *(pytest.param(extension, 25, marks=pytest.mark.slow) for extension in FORMATS)])
def test_a_full_disk_leaves_the_earlier_output(extension: str, moments: int) -> None:
    command = start_with_earlier(f"out/a.{extension}")
    earlier, names = contents(), sorted(os.listdir("out"))
    calls = calls_of(command, WRITES)
    restore_earlier()
    for call in spread(calls, moments):
        message = disturb(command, call, "error=ENOSPC", 1)
        assert re.fullmatch(r"zoomline: cannot write 'out/a\..*space.*\n", message), call
        assert contents() == earlier and sorted(os.listdir("out")) == names, call


def test_a_limit_on_the_size_of_files_is_a_clean_failure() -> None:
    command = start_with_earlier("out/a.fgb")
    earlier = contents()
    done = execute(*command, code=1,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    assert "File too large" in done.stderr
    assert contents() == earlier and os.listdir("out") == ["a.fgb"]


def test_a_source_that_breaks_off_leaves_the_earlier_output() -> None:
    start_with_earlier("out/a.gpkg")
    earlier = contents()
    os.truncate(write_walks("in.shp", name="in"), 5000)
    done = run("simplify", "in.shp", "out/a.gpkg", *LEVEL, *QUICK, "--topology=none", code=1)
    assert "layer 'in' of 'in.shp': feature 1 " in done.stderr
    assert contents() == earlier and os.listdir("out") == ["a.gpkg"]


@pytest.mark.unsanitized
def test_a_second_run_on_the_same_output_fails_at_once() -> None:
    write_walks()
    with paused("fsync:when=1", "simplify", "roads.gpkg", "out.gpkg", *LEVEL) as first:
        second = run("simplify", "roads.gpkg", "./out.gpkg", *LEVEL, "--overwrite", code=1)
    assert "another zoomline run is writing './out.gpkg'" in second.stderr
    assert first.returncode == 0 and len(read_layer("out.gpkg")) == 3


@pytest.mark.unsanitized
def test_an_edit_made_during_the_run_is_not_written_over() -> None:
    write_walks()
    write_layer("out.gpkg", ["POINT (1 2)"], name="other")
    with paused("pwrite64:when=40", "simplify", "roads.gpkg", "out.gpkg", *LEVEL, "--overwrite",
                "--threads=1") as first:
        write_layer("out.gpkg", ["POINT (3 4)"], name="new")
    assert first.returncode == 1 and list(read_layers("out.gpkg")) == ["other", "new"]


@pytest.mark.parametrize("output", ["out.gpkg", "out.sqlite", "out.gdb"])
def test_overwrite_spares_other_layers(output: str) -> None:
    write_walks()
    write_layer(output, [("POINT (1 2)", {"name": "mine"})], name="other")
    write_layer(output, ["POINT (3 4)"], name="roads_10m")
    other = read_layer(output, "other")
    command = ("simplify", "roads.gpkg", output, "--tolerance", "10,50")
    assert "--overwrite" in run(*command, code=1).stderr
    run(*command, "--overwrite")
    layers = read_layers(output)
    assert layers.pop("other") == other
    assert {name: len(rows) for name, rows in layers.items()} == {"roads_10m": 3, "roads_50m": 3}


def test_overwrite_keeps_links_and_modes_and_drops_stale_indexes() -> None:
    write_walks()
    os.mkdir("real")
    write_walks("real/out.shp", features=1).chmod(0o640)
    for name in ("real/out.qix", "real/out.txt"):
        Path(name).write_text("old")
    os.symlink("real/out.shp", "link.shp")
    run("simplify", "roads.gpkg", "link.shp", *LEVEL, "--overwrite")
    assert os.path.islink("link.shp") and len(read_layer("real/out.shp")) == 3
    assert os.stat("real/out.shp").st_mode & 0o777 == 0o640
    assert not os.path.exists("real/out.qix") and os.path.exists("real/out.txt")


@pytest.mark.parametrize("output, writing, omitting, sidecars", [
    ("out.csv", "--lco=CREATE_CSVT=YES", "--lco=CREATE_CSVT=NO", ["out.csvt", "out.prj"]),
    ("out.gml", "--dsco=XSISCHEMA=EXTERNAL", "--dsco=XSISCHEMA=OFF", ["out.xsd"])])
def test_a_sidecar_that_is_not_rewritten_stays_with_a_warning(output: str, writing: str,
                                                              omitting: str,
                                                              sidecars: list[str]) -> None:
    def mentioned(option: str) -> list[str]:
        done = run("simplify", "roads.gpkg", output, *LEVEL, "--overwrite", option)
        return [name for name in sidecars if f"'{name}' was already beside" in done.stderr]

    write_walks()
    assert [mentioned(option) for option in (omitting, writing, writing)] == [[], [], []]
    assert mentioned(omitting) == sidecars and all(map(os.path.exists, sidecars))


def test_a_geopackage_that_another_program_is_writing_is_left_alone() -> None:
    write_walks()
    write_layer("out.gpkg", ["POINT (1 2)"], name="other")
    with closing(sqlite3.connect("out.gpkg")) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes (text)")
        done = run("simplify", "roads.gpkg", "out.gpkg", *LEVEL, "--overwrite", code=1)
    assert "another program" in done.stderr and "roads" not in read_layers("out.gpkg")


@pytest.mark.parametrize("source, output, levels", [
    ("in/a.gpkg", "in/../in/a.gpkg", "10"),
    ("in/a.gpkg", "in/link.gpkg", "10"),
    ("in/a_10m.shp", "in/a.shp", "10,20"),
    ("in/a_10m.dbf", "in/a_10m.shp", "10"),
    ("in", "in/a_10m.shp", "10"),
])
def test_the_output_is_never_the_input(source: str, output: str, levels: str) -> None:
    os.mkdir("in")
    os.link(write_walks("in/a.gpkg"), "in/link.gpkg")
    write_walks("in/a_10m.shp")
    before = contents("in")
    done = run("simplify", source, output, "--tolerance", levels, "--overwrite", code=1)
    assert "is the input" in done.stderr
    assert contents("in") == before and len(os.listdir("in")) == len(before)
