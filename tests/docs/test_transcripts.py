"""The check of the docs notices a page that is wrong."""

import pytest
from transcripts import Scratch, matches, replay

RIGHT = """\
```sreo
// wire.sreo
connector Wire(in a, out b) { sync(a, b) @ 3; }
```
```console
$ ./dev run build wire.sreo Wire --json | grep -c states
1
$ sreo check missing.sreo
...
$ echo $?
2
```
```repl
sreo> const x =
  ...   20;
x = 20
```
```sh
$ false
never run
```
```repl
sreo> x + 1
21
```
"""


@pytest.fixture
def check(tmp_path, sreo_path):
    def run(text, update=False):
        page = tmp_path / "page.md"
        page.write_text(text)
        return replay(page, Scratch(tmp_path, sreo_path), update), page.read_text()

    return run


def test_right_page_passes(check):
    assert check(RIGHT) == ([], RIGHT)


@pytest.mark.parametrize(
    ("old", "new"),
    [("\n1\n", "\n7\n"), ("\n21\n", "\n"), ("\n2\n", "\n0\n"), ("@ 3;", "@ 3"), ("// wire", "// examples/lossyfifo")],
)
def test_wrong_page_fails(check, old, new):
    problems, _ = check(RIGHT.replace(old, new))
    assert problems


def test_update_rewrites_outputs(check):
    assert check(RIGHT.replace("\n21\n", "\n5\n6\n").replace("\n1\n", "\n"), update=True) == ([], RIGHT)


def test_dots_skip_any_lines():
    assert matches(["a", "...", "d"], ["a", "d", "c", "d"])
    assert matches(["a", "...", "d"], ["a", "d"])
    assert not matches(["a", "...", "c"], ["a", "c", "d"])
    assert not matches(["b", "..."], ["a", "b"])
