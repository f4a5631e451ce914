"""Times commands and collects the figures as Markdown."""
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import Any

from osgeo import gdal

import layers

# A command is repeated, and its fastest run counts, while both of these allow.
MOST_RUNS = 3
REPEAT_SECONDS = 3.0
# A command that takes longer than this fails its part, and the others go on.
TIME_LIMIT = ["timeout", "--foreground", "--verbose", "--kill-after=10", "180"]

Command = Callable[[Path], Sequence[object]]


@dataclass
class Run:
    seconds: float
    cpu: float
    megabytes: float
    stdout: str
    output: Path

    @property
    def report(self) -> Any:
        """The report of a run of zoomline."""
        return json.loads(self.stdout)

    @property
    def vertices(self) -> list[int]:
        """The vertices that zoomline wrote at each level of its first layer."""
        return [level["vertices"] for level in self.report["layers"][0]["levels"]]


def cell(value: object) -> str:
    if isinstance(value, int) or isinstance(value, float) and abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:#.3g}" if isinstance(value, float) else str(value)


def percent_more(found: int, base: int) -> str:
    return f"{found / base - 1:+.1%}"


@dataclass
class Bench:
    program: Path
    data: Path  # kept from run to run
    scratch: Path  # removed at the end
    tracks: list[Path]  # real GPS logs, if any were given
    new_gdal: Path | None  # the folder of a newer GDAL's programs
    older: Path | None  # an earlier build of zoomline
    blocks: dict[str, str] = field(default_factory=dict)  # finished Markdown, by its mark's name
    text: list[str] = field(default_factory=list)
    runs: dict[tuple[str, ...], list[Run]] = field(default_factory=dict)

    def kept(self, name: str, make: Callable[[Path], object]) -> Path:
        """A file in the data folder, made with its side files unless an earlier run did."""
        target = self.data / name
        if not target.exists():
            print(f"making {target}", file=sys.stderr)
            with tempfile.TemporaryDirectory(dir=self.data) as folder:
                make(Path(folder, name))
                for made in sorted(Path(folder).iterdir(), key=lambda path: path.name == name):
                    made.replace(self.data / made.name)
        return target

    def layer(self, name: str) -> Path:
        return self.kept(f"{name}.gpkg", layers.MAKERS[name])

    def copy(self, name: str, extension: str, **options: object) -> Path:
        """A layer in another format; the options are GDAL's."""
        source = str(self.layer(name))
        return self.kept(f"{name}.{extension}",
                         lambda path: gdal.VectorTranslate(str(path), source, **options))

    def time(self, command: Command, output: str = "out.gpkg", once: bool = False) -> Run:
        """Times `command(path of a new output)`. A command that was timed before is not rerun."""
        key = tuple(str(word) for word in command(Path(output)))
        runs = self.runs.setdefault(key, [])
        path = runs[0].output if runs else Path(tempfile.mkdtemp(dir=self.scratch), output)
        while len(runs) < (1 if once else MOST_RUNS):
            if sum(run.seconds for run in runs) >= REPEAT_SECONDS:
                break
            runs.append(time_once(command, path))
        return min(runs, key=lambda run: run.seconds)

    def command(self, command: str, source: Path, *options: object) -> Command:
        """A run of zoomline with two threads, unless the options give another number."""
        threads = [] if "--threads" in options else ["--threads", 2]
        return lambda path: [self.program, command, source, path, *options, *threads,
                             "--quiet", "--report", "-"]

    def zoomline(self, command: str, source: Path, *options: object,
                 output: str = "out.gpkg", once: bool = False) -> Run:
        return self.time(self.command(command, source, *options), output, once)

    def check(self, source: Path, run: Run, *options: object) -> Any:
        """What `zoomline check` says of each level of a run's output, faulty or not."""
        command = [*TIME_LIMIT, self.program, "check", source, run.output, *options, "--json"]
        done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
        if not done.stdout:
            raise RuntimeError(f"{run.output} cannot be checked:\n{done.stderr}")
        return json.loads(done.stdout)["layers"][0]["levels"]

    def say(self, paragraph: str) -> None:
        self.text.append(paragraph + "\n")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Integers get separators and floats three digits; a column of numbers is set right."""
        body = list(rows)
        rule = ["--:" if any(isinstance(row[column], (int, float)) for row in body) else "---"
                for column in range(len(header))]
        lines = ["| " + " | ".join(map(cell, row)) + " |" for row in [header, *body]]
        self.say("\n".join([lines[0], "|" + "|".join(rule) + "|", *lines[1:]]))

    def close(self, mark: str) -> None:
        """Makes a block of what was said since the last one. By default it has the part's name."""
        if self.text:
            self.blocks[mark] = "\n".join(self.text)
        self.text = []


def time_once(make_command: Command, output: Path) -> Run:
    """GNU time measures the memory: a child of this process would start at this process's peak."""
    command = [str(word) for word in make_command(output)]
    shutil.rmtree(output.parent)
    output.parent.mkdir()
    os.sync()
    usage = output.with_name("usage")
    start = monotonic()
    timed = ["/usr/bin/time", "-o", str(usage), "-f", "%U %S %M", *TIME_LIMIT, *command]
    done = subprocess.run(timed, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          errors="replace")
    seconds = monotonic() - start
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr[-2000:]}")
    user, system, kibibytes = map(float, usage.read_text().split())
    print(f"{seconds:.2f} s, {user + system:.2f} s of CPU:", *command, file=sys.stderr)
    return Run(seconds, user + system, kibibytes * 1024 / 1e6, done.stdout, output)
