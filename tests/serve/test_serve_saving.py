"""Saving is atomic, keeps the file's form, and never overwrites another's change."""

import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

SAVED = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "utf-16le": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode("utf-16-le"),
    "utf-16be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_is_saved_as_utf8_with_its_mark_and_line_ends(serve, design, how):
    text = design.read_text("utf-8")
    design.write_bytes(SAVED[how](text))
    server = serve(design)
    opened = server.open()
    assert opened["text"] == text
    assert "figures" in server.events("evaluate")
    saved = server.save(opened, opened["text"].replace("1.5", "2.5"))
    written = {"utf-16le": "crlf", "utf-16be": "plain"}.get(how, how)
    assert design.read_bytes() == SAVED[written](text.replace("1.5", "2.5"))
    assert server.open()["revision"] == saved["revision"] != opened["revision"]


def test_a_reader_sees_the_old_file_or_the_new(server, design):
    before = design.read_bytes()
    design.chmod(0o640)
    with design.open("rb") as reader:
        server.save(server.open(), "// new\n")
        assert reader.read() == before
    assert design.read_text() == "// new\n"
    assert stat.S_IMODE(design.stat().st_mode) == 0o640
    assert list(design.parent.iterdir()) == [design]


def test_a_link_stays_a_link(serve, design):
    link = design.with_name("link.sreo")
    link.symlink_to(design)
    server = serve(link)
    server.save(server.open(), "// new\n")
    assert link.is_symlink()
    assert design.read_text() == "// new\n"


def test_a_change_on_disk_is_a_conflict_even_with_the_same_size_and_time(server, design):
    opened = server.open()
    times = design.stat()
    theirs = opened["text"].replace("1.5", "2.5")
    design.write_text(theirs, "utf-8")
    os.utime(design, ns=(times.st_atime_ns, times.st_mtime_ns))
    conflict = server.save(opened, "// mine\n", status=409)
    assert conflict["text"] == design.read_text("utf-8") == theirs
    server.save({**opened, "revision": conflict["revision"]}, "// mine\n")
    assert design.read_text() == "// mine\n"


def test_a_deleted_file_is_a_conflict(server, design):
    opened = server.open()
    design.unlink()
    conflict = server.save(opened, "// mine\n", status=409)
    assert conflict["text"] is None
    assert server.open()["revision"] == conflict["revision"] == "gone"
    assert not design.exists()
    server.save({**opened, "revision": conflict["revision"]}, "// mine\n")
    assert design.read_text() == "// mine\n"


def test_one_of_several_saves_from_the_same_revision_wins(server, design):
    opened = server.open()
    texts = [f"// page {number}\n" for number in range(4)]
    with ThreadPoolExecutor(len(texts)) as pool:
        statuses = list(pool.map(lambda text: server.status("api/save", {**opened, "text": text}), texts))
    assert sorted(statuses) == [200, 409, 409, 409]
    assert design.read_text() == texts[statuses.index(200)]


def test_an_example_cannot_be_saved(serve):
    server = serve()
    opened = server.ask("open", {"name": server.ask("home", {})["examples"][0]["name"]})
    assert not opened["writable"]
    assert 400 <= server.status("api/save", {**opened, "text": ""}) < 500
    assert server.ask("open", {"name": opened["name"]}) == opened


def test_the_next_run_has_the_same_port_key_and_revision(serve, design):
    """The browser keeps edits by all three."""
    first = serve(design, port=())
    opened = first.open()
    first.stop()
    second = serve(design.relative_to(design.parents[1]), port=())
    again = second.open()
    assert (second.port, again["key"], again["revision"]) == (first.port, opened["key"], opened["revision"])
