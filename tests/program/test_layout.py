"""The sources keep to the order of their folders, and each type has a name of its own."""
import re
from collections import defaultdict
from pathlib import Path

import pytest

from helpers import ROOT

pytestmark = pytest.mark.unsanitized

SRC = ROOT / "src"
WINGS = (SRC / "lib", SRC / "program")
SOURCES = sorted(path for wing in WINGS for path in wing.rglob("*.[ch]"))

# Each wing's meson.build lists its folders, and a folder may use those before it.
ORDER = [wing / name for wing in WINGS
         for name in re.findall(r"^ +'(\w+)',$", (wing / "meson.build").read_text(), re.M)]

# A kernel is compiled once for each instruction set, with types to match.
KERNEL = re.compile(r"_(avx2|avx512|sse2|neon|portable|scalar)$")


def top_folder(folder: Path) -> Path:
    return SRC.joinpath(*folder.relative_to(SRC).parts[:2])


def may_use(folder: Path, other: Path) -> bool:
    """A folder may use earlier ones, its parents and its siblings, but not its own subfolders."""
    if top_folder(folder) != top_folder(other):
        return ORDER.index(top_folder(other)) < ORDER.index(top_folder(folder))
    return folder not in other.parents


def includes() -> list[tuple[Path, Path]]:
    """Each source with each header of src that it includes. Generated headers are not in src."""
    return [(source, header.resolve()) for source in SOURCES
            for name in re.findall(r'^\s*#\s*include ["<](.+?)[">]', source.read_text(), re.M)
            for header in (base / name for base in (*WINGS, source.parent)) if header.is_file()]


def type_names(text: str) -> set[str]:
    """The names that C source gives to types, by typedef or as the tag of a definition."""
    text = re.sub(r'/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\])\'', " ", text, flags=re.S)
    names = set(re.findall(r"\b(?:struct|union|enum) (\w+) \{", text))
    bodies = 1
    while bodies:
        text, bodies = re.subn(r"\{[^{}]*\}", " @ ", text)
    for declaration in re.findall(r"\btypedef\b([^;]*);", text):
        declaration = re.sub(r"__attribute__\(\(.*\)\)|\[.*\]", "", declaration)
        if re.fullmatch(r"\s*(?:struct|union) (\w+) \1\s*", declaration):
            continue  # It only announces a type that is defined elsewhere.
        function = re.search(r"\(\*(\w+)\)\s*\(", declaration)
        names.add(function[1] if function else re.findall(r"\w+", declaration)[-1])
    return names


def test_every_folder_has_a_place_in_the_order() -> None:
    assert {top_folder(source.parent) for source in SOURCES} == set(ORDER)


def test_rule_refuses_later_folders_and_subfolders() -> None:
    base, engine, io = SRC / "lib/base", SRC / "lib/engine", SRC / "program/io"
    assert may_use(engine, base) and may_use(io, engine) and may_use(io / "read", io)
    assert not (may_use(base, engine) or may_use(engine, io) or may_use(io, io / "read"))


def test_includes_follow_the_order_of_folders() -> None:
    found = includes()
    assert len(found) > len(SOURCES)
    wrong = [f"{source.relative_to(SRC)} includes {header.relative_to(SRC)}"
             for source, header in found if not may_use(source.parent, header.parent)]
    assert not wrong, "\n".join(wrong)


def test_no_two_subfolders_use_each_other() -> None:
    uses = {(source.parent, header.parent) for source, header in includes()
            if source.parent.parent == header.parent.parent not in WINGS}
    assert not [(one, other) for one, other in uses if one < other and (other, one) in uses]


def test_every_form_of_type_definition_is_found() -> None:
    assert type_names("""typedef struct A { struct { int x; } y; } A; typedef struct Z Z;
        struct B { int x; }; typedef int (*C)(int x); typedef LIST(int) D; /* typedef int Y; */
        typedef enum { ONE } E; typedef double F __attribute__((vector_size(32)));
        """) == set("ABCDEF")


def test_no_two_types_share_a_name() -> None:
    places = defaultdict(list)
    for source in SOURCES:
        for name in type_names(source.read_text()):
            places[name].append(source.relative_to(SRC))
    shared = [f"{name}: {', '.join(map(str, paths))}" for name, paths in places.items()
              if len(paths) > 1 and not all(KERNEL.search(path.stem) for path in paths)]
    assert not shared, "\n".join(shared)
