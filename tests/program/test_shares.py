"""--shard and merge give what one machine gives, and refuse shares that do not belong together.

The files in shares/ are of format 1. They are never made again: merge must always read them.
"""
import json
import os
import shutil
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

from crowds import strands, write_patches, write_strands
from helpers import ROOT, read_layer, read_layers, report, run, write_layer

FIXTURE = ROOT / "tests/program/shares"
FIXTURE_SOURCE = str(FIXTURE / "source.geojson")
SIMPLIFY = "simplify --tolerance 12,200 --cell-size 200"
SOURCE = "in.gpkg"


def make_shares(command: str = SIMPLIFY, count: int = 2) -> list[str]:
    names = [f"{share}.share" for share in range(1, count + 1)]
    for share, name in enumerate(names, 1):
        run(*command.split(), SOURCE, name, "--shard", f"{share}/{count}", "--threads", share)
    return names


def refusal(*shares: str, source: str = SOURCE, output: str = "out.gpkg") -> str:
    before = sorted(os.listdir())
    said = run("merge", source, *shares, output, code=1).stderr
    assert sorted(os.listdir()) == before
    return said


def sealed(body: bytes) -> bytes:
    """Adds the checksum, FNV-1a."""
    total = 0xcbf29ce484222325
    for byte in body:
        total = (total ^ byte) * 0x100000001b3 % 2**64
    return body + struct.pack("<Q", total)


def split_share(path: str | Path) -> tuple[bytes, Any]:
    """All before the index, and the index."""
    data = Path(path).read_bytes()
    assert data.startswith(b"zoomline share 1\n") and sealed(data[:-8]) == data
    start = len(data) - 16 - struct.unpack("<Q", data[-16:-8])[0]
    return data[:start], json.loads(data[start:-16])


def read_columns(paths: list[Path], levels: int, code: str) -> Iterator[tuple[int, Any]]:
    """Each vertex's number and its value in the first column, read as the manual describes."""
    for body, index in map(split_share, paths):
        for cell in index["groups"][0]["cells"]:
            at = cell["offset"] + 8 * (17 + 4 * levels)
            while at < cell["offset"] + cell["size"]:
                first, count = struct.unpack_from("<QI", body, at)
                yield from enumerate(struct.unpack_from(f"<{count}{code}", body, at + 12), first)
                at += 12 + count * (12 if index["ranks"] else 1)


@pytest.mark.parametrize("write, command, count", [
    (write_patches, SIMPLIFY, 3),
    (write_patches, "rank --cell-size 200 --store points", 2),
    (write_strands, f"{SIMPLIFY} --engine optimal --to-crs EPSG:4326 --tolerance-field factor", 2),
    (write_strands, "simplify --points 5,9 --topology feature --cell-size 200", 2),
    *(pytest.param(*case, marks=pytest.mark.slow) for case in [
        (write_patches, "simplify --tolerance 12 --memory 1M --drop-small --where class>0", 2),
        (write_strands, f"{SIMPLIFY} --lock 500100,5300000,500300,5309000", 1),
        (write_strands, "simplify --zoom 12", 3),
        (write_patches, SIMPLIFY, 40)]),
])
def test_merged_shares_are_what_one_machine_gives(write: Callable[[str], Path], command: str,
                                                  count: int) -> None:
    write(SOURCE)
    alone = report(*command.split(), SOURCE, "out.gpkg")["layers"][0]
    os.rename("out.gpkg", "alone.gpkg")
    merged = report("merge", SOURCE, *make_shares(command, count)[::-1], "out.gpkg")["layers"][0]
    assert read_layers("out.gpkg") == read_layers("alone.gpkg")
    assert (merged["levels"], merged["findings"]) == (alone["levels"], alone["findings"])


@pytest.mark.parametrize("topology", [pytest.param("layer", marks=pytest.mark.slow), "dataset"])
def test_several_layers_are_shared_out(topology: str) -> None:
    rows = strands()
    write_layer(SOURCE, rows[0::2], name="even")
    write_layer(SOURCE, ["POINT (500005 5300044)"], name="point")
    write_layer(SOURCE, rows[1::2], name="odd")
    command = f"{SIMPLIFY} --topology {topology}"
    run(*command.split(), SOURCE, "alone.gpkg")
    run("merge", SOURCE, *make_shares(command), "merged.gpkg")
    assert read_layers("merged.gpkg") == read_layers("alone.gpkg")


@pytest.mark.unsanitized
def test_a_format_that_moves_coordinates_needs_shares_made_for_it() -> None:
    write_patches(SOURCE)
    command = "simplify --tolerance 30 --cell-size 200"
    assert "-f" in refusal(*make_shares(command), output="out.geojsonl")
    run("merge", SOURCE, *make_shares(f"{command} -f GeoJSONSeq --overwrite"), "out.geojsonl")
    run(*command.split(), SOURCE, "alone.geojsonl")
    assert Path("out.geojsonl").read_text() == Path("alone.geojsonl").read_text()


def test_a_missing_share_is_named_and_can_be_made_alone() -> None:
    write_strands(SOURCE)
    shares = make_shares(count=3)
    lost = Path("2.share").read_bytes()
    os.remove("2.share")
    assert "missing: 1,2;" in refusal("3.share")
    assert "cannot read the share 2.share" in refusal(*shares)
    assert "both share 1" in refusal("1.share", "3.share", "1.share")
    run(*SIMPLIFY.split(), SOURCE, "2.share", "--shard", "2/3")
    assert Path("2.share").read_bytes() == lost
    run("merge", SOURCE, *shares, "out.gpkg")


def test_damaged_shares_are_refused() -> None:
    shares = [shutil.copy(FIXTURE / f"levels-{share}.share", f"{share}.share") for share in (1, 2)]
    data = Path("2.share").read_bytes()
    flipped = [data[:at] + bytes([data[at] ^ 1]) + data[at + 1:] for at in (200, len(data) - 30)]
    for damaged, words in [*((each, "damaged") for each in flipped), (data[:-1], "damaged"),
                           (data[:20], "damaged"), (data + b"\n", "damaged"), (b"", "not a share"),
                           (data.replace(b"share 1\n", b"share 2\n"), "newer format")]:
        Path("2.share").write_bytes(damaged)
        said = refusal(*shares, source=FIXTURE_SOURCE)
        assert words in said and "2.share" in said


@pytest.mark.parametrize("change", [
    lambda index: index.pop("groups"),
    lambda index: index.update(share=0),
    lambda index: index.update(shares=0),
    lambda index: index["options"].update(tolerance=7),
    lambda index: index["options"].update(tolerance=["5"]),
    lambda index: index["options"].update(report=["elsewhere"], shard=["1/1"]),
    lambda index: index["groups"][0].update(cell_count=2**31),
    lambda index: index["groups"][0]["cells"].pop(),
    lambda index: index["groups"][0]["cells"][0].update(cell=99),
    lambda index: index["groups"][0]["cells"][0].update(size=2**63),
    lambda index: index["groups"][0]["cells"][0].update(offset=18),
])
def test_a_wrong_index_is_refused_despite_its_checksum(change: Callable[[Any], object]) -> None:
    body, index = split_share(FIXTURE / "whole.share")
    change(index)
    text = json.dumps(index).encode()
    Path("1.share").write_bytes(sealed(body + text + struct.pack("<Q", len(text))))
    assert "share" in refusal("1.share", source=FIXTURE_SOURCE)


def test_shares_of_different_runs_are_refused() -> None:
    write_strands(SOURCE)
    write_strands("other.gpkg", seed=2)
    shares = make_shares()
    assert "is not what the shares were made from" in refusal(*shares, source="other.gpkg")
    for words, what in [(f"{SIMPLIFY} other.gpkg --shard 2/2", "source"),
                        (f"{SIMPLIFY} in.gpkg --shard 2/3", "number of shares"),
                        (f"{SIMPLIFY} in.gpkg --shard 2/2 --engine dp", "--engine"),
                        (f"{SIMPLIFY}0 in.gpkg --shard 2/2", "--cell-size"),
                        ("rank --cell-size 200 in.gpkg --shard 2/2", "command")]:
        run(*words.split(), "2.share", "--overwrite")
        assert f"not made with the same {what};" in refusal(*shares)


def test_a_source_in_another_crs_is_refused() -> None:
    write_layer(SOURCE, strands())
    write_layer("other.gpkg", strands(), name="in", crs="EPSG:2263")
    shares = make_shares()
    assert "not in the CRS" in refusal(*shares, source="other.gpkg")
    run(*SIMPLIFY.split(), "other.gpkg", "2.share", "--shard", "2/2", "--overwrite")
    assert "not made with the same source" in refusal(*shares)


@pytest.mark.unsanitized
def test_no_file_is_replaced_by_mistake() -> None:
    write_strands(SOURCE)
    shares = make_shares()
    before = {path: path.read_bytes() for path in Path().iterdir()}
    shard = (*SIMPLIFY.split(), "--shard", "1/2", SOURCE)
    assert "--overwrite" in run(*shard, "2.share", code=1).stderr
    run(*shard, SOURCE, "--overwrite", code=1)
    run("merge", SOURCE, *shares, "2.share", "--overwrite", "-f", "GPKG", code=2)
    run("merge", SOURCE, *shares, "--overwrite", code=1)
    run("merge", *shares, "out.gpkg", code=1)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.unsanitized
@pytest.mark.parametrize("words", ["--shard 0/2", "--shard 3/2", "--shard 2", "--memory lots",
                                   "--cell-size 0", "--shard 1/2 --if-newer",
                                   "--shard 1/2 --time m"])
def test_wrong_usage(words: str) -> None:
    said = run("simplify", write_strands(SOURCE), "out", "--tolerance", 1, *words.split(), code=2)
    assert words.split()[0] in said.stderr


def test_levels_of_format_1_are_read() -> None:
    source, shares = FIXTURE_SOURCE, sorted(FIXTURE.glob("levels-*.share"))
    run("merge", source, *shares, "out.gpkg")
    depths = iter(depth for _, depth in sorted(read_columns(shares, 2, "B")))
    for feature, *levels in zip(read_layer(source), *read_layers("out.gpkg").values()):
        pairs = list(zip(feature.vertices, depths))
        for level, result in enumerate(levels):
            assert set(result.vertices) == {vertex for vertex, depth in pairs if depth > level}
    assert next(depths, None) is None and len(levels) == 2
    run("check", source, "out.gpkg")


def test_ranks_of_format_1_are_read() -> None:
    source, shares = FIXTURE_SOURCE, sorted(FIXTURE.glob("ranks-*.share"))
    run("merge", source, *shares, "out.gpkg")
    errors = iter(error for _, error in sorted(read_columns(shares, 0, "d")))
    for feature, result in zip(read_layer(source), read_layer("out.gpkg")):
        written = json.loads(result.fields["gls_error"] or "[]")
        assert dict(zip(result.vertices, written)) == dict(zip(feature.vertices, errors))
    assert next(errors, None) is None
