"""Reads the transcripts in a page or an example, and replays them in a scratch folder.

| block   | what is checked |
| ------- | --------------- |
| console | each `$ sreo ...` or `$ ./dev run ...` line prints what follows it, standard output first; `$ echo $?` works |
| repl    | each `sreo> ` entry, continued by `  ... ` lines, prints what follows it; a page is one session |
| sreo    | has no syntax error; if it opens with `// NAME.sreo` it becomes that file, or equals it under examples/ |

An output line `...` stands for any lines. Other blocks are not run.
"""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROMPTS = {"console": "$ ", "repl": "sreo> "}
CONTINUATION = "  ... "
SKIP = "..."
# An unknown command changes nothing, so its error can mark where the output of an entry ends.
SEPARATOR = ":end-of-transcript-entry\n"


@dataclass
class Block:
    kind: str
    start: int  # index in the file of the first of `lines`
    margin: str  # what the file has before each of them
    lines: list[str]


@dataclass
class Entry:
    typed: list[str]
    start: int  # index in the file of the first line of output
    expected: list[str] = field(default_factory=list)


def page_blocks(lines):
    block = None
    for index, line in enumerate(lines):
        fence = re.fullmatch(r"( *)```(\S*)\s*", line)
        if block is None:
            if fence:
                block = Block(fence[2], index + 1, fence[1], [])
        elif fence and not fence[2]:
            yield block
            block = None
        else:
            block.lines.append(line.removeprefix(block.margin))
    assert block is None, f"the block at line {block.start} is never closed"


def example_blocks(lines):
    """The opening comment of an example is a console block from its first command on."""
    end = next(index for index, line in enumerate(lines) if not line.startswith("//"))
    start = next((index for index in range(end) if lines[index].startswith("// $ ")), None)
    if start is not None:
        yield Block("console", start, "// ", [line[3:] for line in lines[start:end]])


def entries(block):
    found = []
    for index, line in enumerate(block.lines, block.start):
        if line.startswith(PROMPTS[block.kind]):
            found.append(Entry([line.removeprefix(PROMPTS[block.kind])], index + 1))
            continue
        assert found, f"line {index + 1}: a {block.kind} block starts with '{PROMPTS[block.kind]}'"
        last = found[-1]
        continues = line.startswith(CONTINUATION.rstrip()) if block.kind == "repl" else last.typed[-1].endswith("\\")
        if continues and not last.expected:
            last.typed.append(line[len(CONTINUATION) :] if block.kind == "repl" else line)
            last.start += 1
        else:
            last.expected.append(line)
    return found


def trimmed(lines):
    lines = [line.rstrip() for line in lines]
    while lines and not lines[-1]:
        lines.pop()
    return lines


def matches(expected, actual):
    reached = {0}
    for line in expected:
        if line == SKIP and reached:
            reached = set(range(min(reached), len(actual) + 1))
        else:
            reached = {index + 1 for index in reached if actual[index : index + 1] == [line]}
    return len(actual) in reached


class Scratch:
    """A folder laid out as the repository is, in which the commands of one page run."""

    def __init__(self, parent, sreo_path):
        self.folder = parent / "repository"
        shutil.copytree(ROOT / "examples", self.folder / "examples")
        (self.folder / "tests/bench").mkdir(parents=True)
        shutil.copy(ROOT / "tests/bench/families.sreo", self.folder / "tests/bench")
        (parent / "bin").mkdir()
        (parent / "bin/sreo").symlink_to(sreo_path)
        self.environment = os.environ | {"PATH": f"{parent / 'bin'}{os.pathsep}{os.environ['PATH']}"}
        self.status = 0
        self.session = ""

    def run(self, command, stdin=""):
        return subprocess.run(
            ["bash", "-c", command],
            cwd=self.folder,
            env=self.environment,
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            timeout=300,
            check=False,
        )

    def shell(self, entry):
        command = "\n".join(entry.typed).replace("./dev run ", "sreo ")
        done = self.run(f"(exit {self.status}); {command}")
        self.status = done.returncode
        return done.stdout + done.stderr

    def repl(self, typed):
        """The output of each entry, after the page's earlier entries."""
        mark = self.run("sreo repl 2>&1", SEPARATOR).stdout
        before = self.session.count(SEPARATOR)
        self.session += "".join("\n".join(entry.typed) + "\n" + SEPARATOR for entry in typed)
        outputs = self.run("sreo repl 2>&1", self.session).stdout.split(mark)[before:][: len(typed)]
        return outputs + ["(the session had ended)"] * (len(typed) - len(outputs))

    def source(self, block):
        """What is wrong with a `sreo` block, if anything."""
        text = "\n".join(block.lines) + "\n"
        named = re.match(r"// (\S+\.sreo)\n", text)
        if named and named[1].startswith("examples/"):
            if (ROOT / named[1]).read_text("utf-8") not in (text, text[named.end() :]):
                return f"differs from {named[1]}"
        elif named:
            (self.folder / named[1]).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / named[1]).write_text(text, "utf-8")
        parsed = self.run("sreo fmt -", text)
        return parsed.stderr if parsed.returncode else None


def replay(path, scratch, update=False):
    """Returns what differs. With `update`, rewrites the outputs that differ, except those abridged by `...`."""
    lines = path.read_text("utf-8").splitlines()
    problems, edits = [], []
    for block in example_blocks(lines) if path.suffix == ".sreo" else page_blocks(lines):
        if block.kind == "sreo" and (problem := scratch.source(block)):
            problems.append(f"{path.name}:{block.start}: {problem}")
        if block.kind not in PROMPTS:
            continue
        typed = entries(block)
        outputs = scratch.repl(typed) if block.kind == "repl" else [scratch.shell(entry) for entry in typed]
        for entry, output in zip(typed, outputs, strict=True):
            expected, actual = trimmed(entry.expected), trimmed(output.splitlines())
            if matches(expected, actual):
                continue
            if update and SKIP not in expected:
                edits.append((entry.start, len(expected), [(block.margin + line).rstrip() for line in actual]))
            else:
                heading = f"{path.name}:{entry.start}: {entry.typed[0]}"
                problems.append("\n".join([heading, "--- written", *expected, "--- printed", *actual]))
    for start, count, replacement in reversed(edits):
        lines[start : start + count] = replacement
    if edits:
        path.write_text("\n".join(lines) + "\n", "utf-8")
    return problems
