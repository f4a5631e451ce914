"""Runs the benchmark's parts and prints their tables as Markdown; see zoomline-benchmark(7).

A part is a module in this folder with a function `measure(bench)`.
"""
import argparse
import importlib
import os
import re
import sys
import tempfile
import traceback
from pathlib import Path
from time import monotonic

from harness import Bench

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PARTS = ["machine", "peers", "options", "tiles", "smooth", "cells", "crowding", "scales", "gradual",
         "tracks"]
PAGES = [ROOT / "README.md", ROOT / "man/zoomline-benchmark.7.md"]


def update_manual(mark: str, markdown: str) -> None:
    """Replaces what stands between the two marks, in whichever page has them."""
    marks = re.compile(rf"(<!-- benchmark {mark} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in PAGES:
        text, found = marks.subn(lambda old: f"{old[1]}\n{markdown}\n{old[2]}", page.read_text())
        if found:
            page.write_text(text)
            return
    print(f"no page of the manual has the mark <!-- benchmark {mark} -->", file=sys.stderr)


def run_part(bench: Bench, name: str, update: bool) -> bool:
    """Prints what the part measured. One that fails keeps the blocks that it had finished."""
    start, complete = monotonic(), True
    try:
        importlib.import_module(name).measure(bench)
        bench.close(name)
    except Exception:
        traceback.print_exc()
        complete = False
        bench.text.clear()
    for mark, markdown in bench.blocks.items():
        print(f"## {mark}\n\n{markdown}", flush=True)
        if update:
            update_manual(mark, markdown)
    bench.blocks.clear()
    print(f"the part {name} took {monotonic() - start:.0f} s", file=sys.stderr)
    return complete


def parse_arguments() -> argparse.Namespace:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    parser = argparse.ArgumentParser(prog="tests/bench/run.sh")
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument("--data", type=Path, default=cache / "zoomline-bench", metavar="DIR",
                        help="where the layers and peers are kept (default: %(default)s)")
    parser.add_argument("--tracks", type=Path, metavar="DIR", help="a folder of real GPS logs")
    parser.add_argument("--gdal", type=Path, default=ROOT / "build-new-gdal-packages",
                        metavar="DIR", help="where a newer GDAL is (default: %(default)s)")
    parser.add_argument("--older", type=Path, metavar="PROGRAM",
                        help="first race an earlier zoomline; this is only printed")
    parser.add_argument("--update", action="store_true", help="also put the tables in the manual")
    arguments = parser.parse_args()
    for name in set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {name}; choose from {', '.join(PARTS)}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    data = arguments.data.resolve()
    data.mkdir(parents=True, exist_ok=True)
    program = Path(os.environ.get("ZOOMLINE", ROOT / "build/src/zoomline")).resolve()
    tracks = sorted(arguments.tracks.resolve().iterdir()) if arguments.tracks else []
    new_gdal = arguments.gdal.resolve() / "bin"
    older = arguments.older.resolve() if arguments.older else None
    parts = (["older"] if older else []) + (arguments.parts or PARTS)
    with tempfile.TemporaryDirectory(dir=data) as scratch:
        bench = Bench(program, data, Path(scratch), tracks,
                      new_gdal if (new_gdal / "gdal").exists() else None, older)
        failed = [name for name in parts
                  if not run_part(bench, name, arguments.update and name in PARTS)]
    if failed:
        print(f"these parts failed, and can be run alone: {' '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
