"""Every definition of the library is documented where it stands, and in docs/library.md."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("path", sorted(ROOT.glob("stdlib/*.sreo")), ids=lambda path: path.name)
def test_definitions_are_documented(path):
    page = (ROOT / "docs/library.md").read_text("utf-8")
    definitions = re.findall(r"^(.*)\n(?:channel|connector) (.*?) \{", path.read_text("utf-8"), re.MULTILINE)
    assert definitions
    for above, signature in definitions:
        assert above.startswith("/// "), signature
        assert f"`{signature}`" in page
