"""What a user gets from `meson install`, the Debian package, a clone and a subproject."""
import os
import re
import shlex
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from browser import Browser
from examples import code_blocks, write_coverages
from helpers import ROOT, SAMPLE, ZOOMLINE, execute, read_layers, vertex_count

pytestmark = pytest.mark.unsanitized

C_SAMPLE = ROOT / "samples/levels.c"
PARENT_PROJECT = """\
project('parent', 'c')
needs = [dependency('zoomline'), meson.get_compiler('c').find_library('m')]
executable('levels', 'levels.c', dependencies: needs)
"""
# The README's commands must change nothing outside the test's folder.
HARMLESS_SUDO = """\
sudo() {
    case $1 in
    apt) apt-get --simulate "${@:2}" ;;
    ldconfig) /sbin/ldconfig -N -X ;;
    *) DESTDIR=$PWD/../installed "$@" ;;
    esac
}
"""


def only(folder: Path, name: str) -> Path:
    (found,) = folder.rglob(name)
    return found


def clone(target: Path) -> Path:
    execute("git", "clone", "--quiet", ROOT.as_uri(), target)
    return target.resolve()


def readme_command(start: str) -> str:
    """The one line of the README's bash blocks that starts so."""
    lines = "".join(code_blocks(ROOT / "README.md", "bash")).splitlines()
    (found,) = [line for line in lines if line.startswith(start)]
    return found


def run_from_readme(checkout: Path, *starts: str) -> str:
    script = HARMLESS_SUDO + "\n".join(map(readme_command, starts))
    return execute("bash", "-ec", script, cwd=checkout).stdout


def assert_main_job_runs(program: Path) -> None:
    execute(program, "simplify", SAMPLE, "levels.gpkg", "--tolerance", "2km,20km")
    assert_two_or_more_levels(Path("levels.gpkg"))
    execute(program, "check", SAMPLE, "levels.gpkg")
    execute(program, "tiles", SAMPLE, "europe.pmtiles", "--zoom", "0-3")
    execute(program, "check", SAMPLE, "europe.pmtiles")


def assert_two_or_more_levels(path: Path) -> None:
    counts = [vertex_count(features) for name, features in read_layers(path).items()
              if name.startswith("europe_")]
    assert len(set(counts)) == len(counts) >= 2 and min(counts) > 0


def assert_fewer_at_each_level(printed: str) -> None:
    counts = [int(count) for count in re.findall(r"(\d+) vertices", printed)]
    assert len(counts) == 3 and counts == sorted(set(counts), reverse=True)


def build_and_run(source: Path, tree: Path) -> str:
    """Uses the library that is installed under `tree`, and returns what the program prints."""
    folder = only(tree, "zoomline.pc").parent
    environment = {**os.environ, "PKG_CONFIG_LIBDIR": str(folder),
                   "PKG_CONFIG_SYSROOT_DIR": str(tree), "LD_LIBRARY_PATH": str(folder.parent)}
    flags = execute("pkg-config", "--cflags", "--libs", "zoomline", env=environment).stdout
    execute("cc", "-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror", source,
            *shlex.split(flags), "-lm")
    return execute("./a.out", env=environment).stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory: pytest.TempPathFactory) -> Path:
    tree = tmp_path_factory.mktemp("installed")
    execute("meson", "install", "--no-rebuild", "--destdir", tree, "-C", ZOOMLINE.parents[1])
    return tree


def test_installed_program_runs_the_main_job(installed: Path) -> None:
    assert_main_job_runs(only(installed, "bin/zoomline"))


def test_c_sample_builds_with_pkg_config(installed: Path) -> None:
    assert_fewer_at_each_level(build_and_run(C_SAMPLE, installed))


def test_example_in_the_manual_prints_what_its_comment_says(installed: Path) -> None:
    (example,) = code_blocks(ROOT / "man/libzoomline.3.md", "c")
    source = Path("example.c")
    source.write_text(example)
    assert f"/* {build_and_run(source, installed)}*/" in example


def test_library_exports_just_what_its_headers_declare(installed: Path) -> None:
    listing = execute("nm", "--dynamic", "--defined-only", "--just-symbols",
                      only(installed, "libzoomline.so")).stdout
    headers = "".join(path.read_text() for path in only(installed, "include/zoomline").iterdir())
    declared = re.findall(r"^ZL_API [^(]*\b(zl_\w+)\(", headers, re.M)
    assert sorted(listing.split()) == sorted(declared)


def test_library_is_versioned_and_needs_only_libc(installed: Path) -> None:
    entries = execute("readelf", "--dynamic", only(installed, "libzoomline.so")).stdout
    names = set(re.findall(r"\[(lib.*)\]", entries))
    assert names - {"libc.so.6", "libm.so.6"} == {"libzoomline.so.0"}
    assert only(installed, "libzoomline.so.0").is_file()


def test_every_page_of_the_manual_is_installed_under_its_own_title(installed: Path) -> None:
    for source in ROOT.glob("man/*.md"):
        name, section = source.stem.rsplit(".", 1)
        page = only(installed, f"man{section}/{source.stem}").read_text().replace("\\-", "-")
        assert f'.th "{name}" "{section}"' in page.lower()
        assert re.search(rf"^\.SH\sNAME\n(\..*\n)*{name} - ", page, re.M), source
        for identifier in set(re.findall(r"\b\w+_\w+\b", source.read_text())):
            assert identifier in page, f"{source} loses the underscores of {identifier}"


def test_bash_completion_is_installed(installed: Path) -> None:
    script = only(installed, "bash-completion/completions/zoomline")
    execute("bash", "-c", 'source "$0" && complete -p zoomline', script)


@pytest.mark.slow
def test_debian_package_holds_a_working_program_and_library() -> None:
    Path("samples").mkdir()
    script = Path("samples/debian-package.sh")
    script.write_text(f"#!/bin/sh\nexec {shlex.quote(str(ROOT / script))}\n")
    script.chmod(0o755)
    assert "Inst zoomline" in run_from_readme(Path.cwd(), "sudo apt install")
    (package,) = Path().glob("*.deb")
    tree = Path("unpacked").resolve()
    execute("dpkg-deb", "--extract", package, tree)
    depends = re.split(r"[\s,]", execute("dpkg-deb", "--field", package, "Depends").stdout)
    linked = execute("readelf", "--dynamic", tree / "usr/bin/zoomline").stdout
    libraries = re.findall(r"\[(lib.*)\]", linked)
    assert any(library.startswith("libgdal") for library in libraries)
    for library in libraries:
        owners = execute("dpkg-query", "--search", f"*-linux-*/{library}").stdout
        assert set(re.findall(r"^[^:]+", owners, re.M)) & set(depends), library
    assert (tree / "usr/share/man/man1/zoomline.1.gz").is_file()
    assert_main_job_runs(tree / "usr/bin/zoomline")
    assert_fewer_at_each_level(build_and_run(C_SAMPLE, tree))


@pytest.mark.slow
def test_subproject_builds_without_gdal() -> None:
    clone(Path("subprojects/zoomline"))
    Path("meson.build").write_text(PARENT_PROJECT)
    Path("levels.c").write_bytes(C_SAMPLE.read_bytes())
    execute("meson", "setup", "build", env={**os.environ, "PKG_CONFIG_LIBDIR": os.devnull})
    execute("ninja", "-C", "build")
    assert_fewer_at_each_level(execute("build/levels").stdout)


def assert_web_map_shows_the_counties(checkout: Path) -> None:
    write_coverages(checkout)
    run_from_readme(checkout, "export PATH", "zoomline tiles", "npm install")
    any_port = [*shlex.split(readme_command("samples/map/serve.py"), True), "samples/map", "0"]
    with subprocess.Popen(any_port, cwd=checkout, text=True, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            with closing(Browser(Path("profile").resolve(), webgl=True)) as browser:
                browser.open(server.stdout.readline().strip(), width=600, height=400)
                names = browser.evaluate(
                    "shown.queryRenderedFeatures().map((feature) => feature.properties.name)")
        finally:
            server.terminate()
    assert set(names) == {f"County {number}" for number in range(1, 5)}


@pytest.mark.slow
def test_clone_runs_the_demo_shows_a_web_map_and_installs() -> None:
    checkout = clone(Path("zoomline"))
    printed = run_from_readme(checkout, "samples/demo.sh")
    for name in ("europe.gpkg", "europe.pmtiles", "europe.html"):
        assert str(checkout / "build/demo" / name) in printed
        assert (checkout / "build/demo" / name).is_file()
    assert_two_or_more_levels(checkout / "build/demo/europe.gpkg")
    assert_web_map_shows_the_counties(checkout)

    run_from_readme(checkout, "sudo meson install")
    tree = Path("installed").resolve()
    checkout.rename("gone")
    assert_main_job_runs(only(tree, "bin/zoomline"))
    assert_fewer_at_each_level(build_and_run(C_SAMPLE, tree))
