"""Wrong usage, help, the list of engines and completion."""
import json
import os
import re
import shlex
from pathlib import Path

import pytest

from helpers import ROOT, ZOOMLINE, execute, line, run, write_layer
from shapes import walk, write_walks

SIMPLIFY = "simplify in.gpkg out.gpkg "
LEVEL = SIMPLIFY + "--tolerance 10 "


@pytest.mark.parametrize("words, message", [
    ("simplfy a b", "did you mean 'simplify'?"),
    ("simplify in.gpkg --tolerance 1", "the output is missing"),
    ("engines dp", "'dp' is one argument too many"),
    (SIMPLIFY, "needs levels"),
    (SIMPLIFY + "--tolerence 10", "did you mean --tolerance?"),
    (SIMPLIFY + "--tolerance --quiet", "--tolerance needs a value"),
    (SIMPLIFY + "--tolerance -5", "cannot take '-5'"),
    (SIMPLIFY + "--tolerance 10 100", "write --tolerance 10,100"),
    (SIMPLIFY + "--tolerance 2 km", "write --tolerance 2km"),
    (SIMPLIFY + "--tolerance 1,000", "thousands without a comma"),
    (LEVEL + "-t_srs EPSG:3857", "did you mean --to-crs?"),
    (LEVEL + "--memory 500", "1M or more"),
    (SIMPLIFY + "--zoom 4 --crs source", "measured in EPSG:3857"),
    (SIMPLIFY + "--scale 25k --crs source", "--scale needs metres"),
    (SIMPLIFY + "--tolerance 2km --crs source", "without a unit"),
    (LEVEL + "--tolerance 20", "given twice"),
    (LEVEL + "--zoom 4", "one kind of level"),
    (LEVEL + "-lco A=B", "did you mean --lco?"),
    (LEVEL + "--quiet=yes", "takes no value"),
    (LEVEL + "--engine gredy", "did you mean 'greedy'?"),
    (LEVEL + "--measure Frechett", "did you mean 'frechet'?"),
    (LEVEL + "--engine dp -O seed=1", "no option 'seed'"),
    (LEVEL + "--engine progressive -O weights=1,2", "2 values for 1 level"),
    (LEVEL + "--topology all", "layer|feature|none|dataset"),
    (LEVEL + "--threads 0", "from 1 to 1024"),
    (LEVEL + "--bbox 3,3,1,1", "least values first"),
    (LEVEL + "--pixels 1", "--pixels needs --zoom"),
    (LEVEL + "--sql x --where y", "cannot go with --where"),
    (LEVEL + "--store m", "does not apply to simplify"),
    ("rank in.gpkg out.gpkg --engine optimal", "needs a removal order"),
    ("extract in.gpkg out.gpkg --tolerance 1 --engine dp", "does not apply to extract"),
    ("rank in.gpkg - --report -", "standard output"),
    ("rank - out.gpkg --if-newer", "cannot tell the age"),
    ("rank in.gpkg out.what", "-f DRIVER"),
])
def test_wrong_usage_gets_one_line_and_code_2(words: str, message: str) -> None:
    done = run(*words.split(), code=2)
    assert message in done.stderr and done.stderr.count("\n") == 1
    assert not done.stdout and not os.listdir()


@pytest.mark.parametrize("options, code, message", [
    ("--layer rods", 2, "roads"),
    ("--tolerance-field m", 2, "no field 'm'"),
    ("--measure sed", 2, "--time"),
    ("--crs EPSG:0", 2, "EPSG:0"),
    ("--lock nowhere.shp", 1, "--lock"),
    ("--crs source -f GeoJSONSeq", 2, "reprojected"),
])
def test_options_that_do_not_fit_the_data(options: str, code: int, message: str) -> None:
    write_walks()
    done = run("simplify", "roads.gpkg", "out.gpkg", "--tolerance=9", *options.split(), code=code)
    assert message in done.stderr and done.stderr.count("\n") == 1
    assert os.listdir() == ["roads.gpkg"]


def test_lines_without_a_crs_are_refused_with_both_remedies() -> None:
    write_layer("in.shp", [line(walk(1))], crs=None)
    words = ("simplify", "in.shp", "out.gpkg", "--tolerance", 10)
    message = run(*words, code=1).stderr
    assert "--source-crs" in message and "--crs source" in message
    assert not Path("out.gpkg").exists()
    run(*words, "--source-crs", "EPSG:32632")


def test_an_engine_past_its_limit_names_the_feature() -> None:
    write_layer("in.gpkg", [line(walk(1, 5)), line(walk(2, 50, start=(5e5, 5e6)))], fids=[4, 7])
    words = ("rank", "in.gpkg", "out.gpkg", "--engine", "exhaustive")
    message = run(*words, code=1).stderr
    assert all(word in message for word in ("feature 7", "layer in", "50", "--fallback"))
    assert "took 1 arc " in run(*words, "--fallback", "greedy").stderr


@pytest.mark.unsanitized
def test_help_fits_a_screen_and_the_manual_has_every_option() -> None:
    manual = "".join(page.read_text() for page in (ROOT / "man").glob("*.md"))
    commands = re.findall(r"^  (\w+)  +[A-Z]", run("--help").stdout, re.MULTILINE)
    assert {"simplify", "rank", "extract", "engines"} <= set(commands)
    for command in commands:
        text = run(command, "--help").stdout
        lines = text.splitlines()
        assert lines[0] == "Examples:" and lines[1].startswith(f"  zoomline {command}")
        assert len(lines) <= 24 and max(map(len, lines)) <= 80
        assert [option for option in re.findall(r"--[a-z-]+", text) if option not in manual] == []


def test_no_arguments_is_wrong_usage_and_version_is_not() -> None:
    assert "Usage:" in run(code=2).stderr
    assert re.match(r"zoomline \d+\.\d+\.\d+\n", run("--version").stdout)


def test_engines_lists_options_limits_and_promises_given_up() -> None:
    listing = json.loads(run("engines", "--json").stdout)
    engines = {engine["name"]: engine for engine in listing["engines"]}
    assert engines["greedy"]["rank"] and engines["auto"]["rank"] and not engines["optimal"]["rank"]
    assert engines["min-sum"]["limit"] >= 5000 and "limit" not in engines["auto"]
    assert "weights" in [option["name"] for option in engines["progressive"]["options"]]
    entries = [*listing["engines"], *listing["measures"], *listing["options"]]
    assert {entry["name"] for entry in entries if "gives_up" in entry} >= {
        "optimal", "area", "--topology none", "--drop-small"}
    table = run("engines").stdout
    assert all(f"\n  {entry['name']}" in table and entry.get("gives_up", "") in table
               for entry in entries)


def test_engines_leads_with_those_to_pick_and_lists_each_once() -> None:
    engines = json.loads(run("engines", "--json").stdout)["engines"]
    picks, others = (re.findall(r"^  (\S+)", section, re.MULTILINE)
                     for section in run("engines").stdout.split("\n\n")[:2])
    assert picks[:2] == ["auto", "greedy"] and len(picks) <= 6 and "random" in others
    assert set(picks) == {engine["name"] for engine in engines if "use" in engine}
    assert sorted(picks + others) == sorted(engine["name"] for engine in engines)


@pytest.mark.parametrize("words, offers", [
    ("si", ["simplify"]),
    ("rank --st", ["--store"]),
    ("simplify --st", []),
    ("simplify --engine vw", ["vw", "vw-weighted"]),
    ("simplify --topology = d", ["dataset"]),
    ("simplify --crs ''", ["auto", "source"]),
])
def test_bash_completion(words: str, offers: list[str]) -> None:
    script = f"""source {shlex.quote(str(ROOT / 'src/program/cli/zoomline.bash'))}
        COMP_WORDS=(zoomline {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
        _zoomline {shlex.quote(str(ZOOMLINE))}; echo "${{COMPREPLY[@]}}" """
    assert execute("bash", "-c", script).stdout.split() == offers
