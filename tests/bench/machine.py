"""Says what the figures were measured on."""
import os
import platform
import re
import subprocess
from pathlib import Path

from osgeo import gdal

from harness import Bench
from peers import MAPSHAPER_VERSION


def version(program: object) -> str:
    return subprocess.check_output([str(program), "--version"], text=True).splitlines()[0]


def measure(bench: Bench) -> None:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gibibytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    bench.say(f"Measured on {model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
              f"{gibibytes:.0f} GiB, {platform.freedesktop_os_release()['PRETTY_NAME']}:\n"
              f"{version(bench.program)}, GDAL {gdal.VersionInfo('RELEASE_NAME')}, "
              f"mapshaper {MAPSHAPER_VERSION} on Node.js {version('node')}.")
