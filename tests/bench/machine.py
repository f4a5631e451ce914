"""Says what the figures were measured on."""
import os
import platform
import re
import shutil
import subprocess
from pathlib import Path

from osgeo import gdal

from harness import Bench
from peers import MAPSHAPER_VERSION, new_gdal_version


def version(program: object) -> str:
    return subprocess.check_output([str(program), "--version"], text=True,
                                   stderr=subprocess.STDOUT).splitlines()[0]


def measure(bench: Bench) -> None:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gibibytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    programs = [version(bench.program), f"GDAL {gdal.VersionInfo('RELEASE_NAME')}",
                f"mapshaper {MAPSHAPER_VERSION} on Node.js {version('node')}"]
    if bench.new_gdal:
        programs.append(f"GDAL {new_gdal_version(bench.new_gdal)}")
    if shutil.which("tippecanoe"):
        programs.append(version("tippecanoe"))
    bench.say(f"Measured on {model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
              f"{gibibytes:.0f} GiB, {platform.freedesktop_os_release()['PRETTY_NAME']}:\n"
              f"{', '.join(programs)}.")
