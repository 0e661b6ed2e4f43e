"""Each NAME.sreo here gives the standard error and exit status in NAME.stderr.

The command is `sreo check`, unless the file starts with `// $ sreo ARGUMENTS`, where FILE stands for the file.
SREO_BLESS=1 writes the .stderr files anew; read the difference before you commit it.
"""

import os
import re
import shlex
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
KINDS = re.findall(r'"([a-z-]+)"\)', (HERE.parents[1] / "compiler/diagnostics/kinds.def").read_text())


@pytest.mark.parametrize("case", sorted(HERE.glob("*.sreo")), ids=lambda path: path.stem)
def test_message(sreo, case):
    command = re.match(r"// \$ sreo (.*)", case.read_text(encoding="utf-8"))
    words = shlex.split(command[1] if command else "check FILE")
    result = sreo(*(case.name if word == "FILE" else word for word in words), cwd=HERE)
    actual = f"{result.stderr}exit status {result.returncode}\n"
    expected = case.with_suffix(".stderr")
    if os.environ.get("SREO_BLESS"):
        expected.write_text(actual, encoding="utf-8")
    assert actual == expected.read_text(encoding="utf-8")


def test_every_kind_has_a_case():
    expected = "".join(case.with_suffix(".stderr").read_text(encoding="utf-8") for case in HERE.glob("*.sreo"))
    assert set(re.findall(r"(?:error|warning): .* \[([a-z-]+)\]$", expected, re.MULTILINE)) == set(KINDS)
