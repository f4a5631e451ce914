"""What a user gets from `meson install`, the Debian package, a clone and a subproject."""
import os
import re
import shlex
from pathlib import Path

import pytest

from examples import code_blocks
from helpers import ROOT, SAMPLE, ZOOMLINE, execute, read_layers, vertex_count

pytestmark = pytest.mark.unsanitized

C_SAMPLE = ROOT / "samples/levels.c"
PARENT_PROJECT = """\
project('parent', 'c')
needs = [dependency('zoomline'), meson.get_compiler('c').find_library('m')]
executable('levels', 'levels.c', dependencies: needs)
"""


def only(folder: Path, name: str) -> Path:
    (found,) = folder.rglob(name)
    return found


def clone(target: Path) -> Path:
    execute("git", "clone", "--quiet", ROOT.as_uri(), target)
    return target.resolve()


def assert_main_job_runs(program: Path) -> None:
    execute(program, "simplify", SAMPLE, "levels.gpkg", "--tolerance", "2km,20km")
    assert_two_or_more_levels(Path("levels.gpkg"))
    execute(program, "check", SAMPLE, "levels.gpkg")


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
    package = execute(ROOT / "samples/debian-package.sh", "packages").stdout.strip()
    assert "libgdal" in execute("dpkg-deb", "--field", package, "Depends").stdout
    execute("apt-get", "install", "--simulate", package)
    tree = Path("unpacked").resolve()
    execute("dpkg-deb", "--extract", package, tree)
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


@pytest.mark.slow
def test_clone_runs_the_demo_and_installs() -> None:
    checkout = clone(Path("zoomline"))
    printed = execute(checkout / "samples/demo.sh").stdout
    result = checkout / "build/demo/europe.gpkg"
    assert str(result) in printed
    assert_two_or_more_levels(result)

    tree = Path("installed").resolve()
    execute("meson", "install", "--destdir", tree, "-C", checkout / "build")
    checkout.rename("gone")
    assert_main_job_runs(only(tree, "bin/zoomline"))
    assert_fewer_at_each_level(build_and_run(C_SAMPLE, tree))
