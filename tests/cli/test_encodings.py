"""However a file was saved, it means the same, and errors have the same place."""

import json

import pytest

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16le": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode("utf-16-le"),
    "utf-16be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16le-unmarked": lambda text: text.encode("utf-16-le"),
    "latin-1": lambda text: text.encode("latin-1"),
    "no-break-spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "last-comment": lambda text: (text + "// the end").encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_same_result(run, folder, how):
    (folder / "saved.sreo").write_bytes(SAVED[how]("// café\n" + (folder / "pipeline.sreo").read_text()))
    (folder / "outer.sreo").write_text('import "saved.sreo";')
    clean = run("analyse", "pipeline.sreo").stdout
    assert run("analyse", "saved.sreo").stdout == clean
    assert run("analyse", "outer.sreo", "Main").stdout == clean


@pytest.mark.parametrize("how", SAVED)
def test_same_place(run, folder, how):
    (folder / "saved.sreo").write_bytes(SAVED[how]("const a = 1;\n\n/* é */ const b = oops;\n"))
    [error] = json.loads(run("check", "saved.sreo", "--json", status=2).stdout)["diagnostics"]
    assert (error["line"], error["column"], error["kind"]) == (3, 19, "unknown-name")


def test_names_in_any_script(run, folder, dropped):
    text = (folder / "queue.sreo").read_text().replace("load", "γ_ab").replace("dropped", "损失")
    (folder / "größe 1.sreo").write_text(text, encoding="utf-16")
    result = json.loads(run("analyse", "größe 1.sreo", "-D", "γ_ab=0.2", "-q", "损失", "--json").stdout)
    assert result["measures"]["损失"]["value"] == pytest.approx(dropped(0.2, 2))


def test_caret_allows_for_wide_characters(run, folder):
    (folder / "wide.sreo").write_text("const 损失 = oops;", encoding="utf-8")
    assert run("check", "wide.sreo", status=2).stderr.splitlines()[2] == "      | " + " " * 13 + "^~~~"
