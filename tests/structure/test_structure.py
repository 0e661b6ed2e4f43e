"""The layout of the source tree, and the direction of its includes."""

import graphlib
import re
import subprocess
from pathlib import Path, PurePosixPath

import pytest

ROOT = Path(__file__).resolve().parents[2]
TOP_LEVEL = {
    *("grammar", "compiler", "runtime", "stdlib", "tests", "examples", "editors", "docs"),
    *("CMakeLists.txt", "CMakePresets.json", "README.md", "dev", "pyproject.toml"),
}
# Whether there is one, and which, is the owner's to choose.
LICENCE = re.compile(r"(LICEN[CS]E|COPYING)([.-].+)?")
# From the top down; a file is in the first layer that has one of its folders.
LAYERS = [
    ("tests",),
    ("runtime/cli", "runtime/python"),
    ("runtime/serve",),
    ("editors/lsp", "runtime/present"),
    ("runtime/api",),
    ("runtime/sweep",),
    ("runtime/interpreter",),
    ("runtime",),
    ("compiler", "stdlib"),
]
PUBLIC = "runtime/api/include/"
# What each front end may include besides itself, the public library and the compiler. The server reads the names in
# a model from the interpreter.
FRONT_ENDS = {
    "runtime/cli": {"editors/lsp", "runtime/present", "runtime/serve", "runtime/support"},
    "runtime/python": {"runtime/present"},
    "runtime/serve": {"editors/lsp", "runtime/present", "runtime/support"},
    "runtime/present": {"runtime/support"},
    "editors/lsp": {"runtime/interpreter", "runtime/support"},
}
PARSING = {"compiler/syntax", "compiler/import"}
ANTLR = re.compile(r"antlr|^(Sreo|Coopla|Treo)(Lexer|Parser)\.h$")


def folder(name):
    return "/".join(PurePosixPath(name).parent.parts[:2])


def layer(name):
    return next(index for index, folders in enumerate(LAYERS) if name.startswith(tuple(f"{f}/" for f in folders)))


@pytest.fixture(scope="module")
def files():
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(command, cwd=ROOT, encoding="utf-8").split("\0")
    return [name for name in names if (ROOT / name).is_file()]


@pytest.fixture(scope="module")
def includes(files):
    """For each C++ file, the opening bracket or quote and the name of all that it includes."""
    pattern = re.compile(r'^\s*#\s*include\s*([<"])([^>"]+)', re.MULTILINE)
    sources = [name for name in files if name.endswith((".h", ".cpp", ".cpp.in", ".def"))]
    return {
        name: [
            (mark, PUBLIC + header if header.startswith("sreo/") else header)
            for mark, header in pattern.findall((ROOT / name).read_text("utf-8"))
        ]
        for name in sources
    }


@pytest.fixture(scope="module")
def edges(includes):
    found = [(name, header) for name, headers in includes.items() for _, header in headers if header in includes]
    assert found
    return found


def test_top_level_is_fixed(files):
    names = {PurePosixPath(name).parts[0] for name in files}
    assert {name for name in names if not name.startswith(".") and not LICENCE.fullmatch(name)} == TOP_LEVEL


def test_own_headers_are_named_from_the_root(includes):
    """Any other spelling would escape the tests below."""
    quoted = [(name, header) for name, headers in includes.items() for mark, header in headers if mark == '"']
    assert [(name, header) for name, header in quoted if header not in includes] == []


def test_includes_point_down(edges):
    assert [(name, header) for name, header in edges if layer(header) < layer(name)] == []


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_front_ends_analyse_only_through_the_public_library(edges, front_end):
    used = {header for name, header in edges if folder(name) == front_end}
    assert any(header.startswith(PUBLIC) for header in used)
    inner = {folder(header) for header in used if not header.startswith((PUBLIC, "compiler/"))}
    assert inner <= {front_end, *FRONT_ENDS[front_end]}


def test_no_folders_include_each_other(edges):
    graph = graphlib.TopologicalSorter()
    for name, header in edges:
        if folder(name) != folder(header):
            graph.add(folder(name), folder(header))
    try:
        graph.prepare()
    except graphlib.CycleError as error:
        pytest.fail(" is included by ".join(error.args[1]))


def test_antlr_stays_in_the_parsers(includes, edges):
    exposed = {name for name, headers in includes.items() if any(ANTLR.search(header) for _, header in headers)}
    assert exposed
    while more := {name for name, header in edges if header in exposed} - exposed:
        exposed |= more
    assert sorted(name for name in exposed if folder(name) not in PARSING) == []


def test_no_two_headers_define_one_type():
    # The linker would silently keep one destructor for both.
    homes = {}
    for header in sorted(path for top in ("compiler", "runtime", "editors/lsp") for path in (ROOT / top).rglob("*.h")):
        space = None
        for line in header.read_text().splitlines():
            if opened := re.match(r"namespace ([\w:]+) \{", line):
                space = opened[1]
            elif defined := re.match(r"(?:struct|class) (\w+)(?: final)?(?: : [^{]*)? \{", line):
                homes.setdefault(f"{space}::{defined[1]}", []).append(str(header.relative_to(ROOT)))
    assert len(homes) > 100
    assert {name: headers for name, headers in homes.items() if len(headers) > 1} == {}
