"""Typed text names no file outside FILE's folder, except those that FILE named at the start."""

import json

import pytest

SECRET = "hidden_word"
FILES = {
    "data.sreo": f"const {SECRET} = 1;\n",
    "data.csv": f"{SECRET},seconds\n1,0.5\n2,0.7\n",
    "data.aut": f'des (0, 1, 2)\n(0, "{SECRET}", 1)\n',
}
NAMING = {
    "data.sreo": 'import "{}";\n',
    "data.csv": 'deploy Other = Queue {{ writer a @ measured("{}", "seconds"); reader c @ 2; }}\n',
    "data.aut": 'let Other = "{}";\n',
}


@pytest.fixture(autouse=True)
def outside(design):
    """A folder beside FILE's, whose name begins like it, and links into it."""
    folder = design.parent.with_name(f"{design.parent.name}-2")
    folder.mkdir()
    (design.parent / "linked").symlink_to(folder)
    (design.parent / "inner").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
        (design.parent / "inner" / name).write_text(text)
        (design.parent / f"link-{name}").symlink_to(folder / name)
    return folder


def evaluate(server, design, name, path):
    """Up to the first figures. A file is read only when it is used, so what names it becomes the model."""
    text = NAMING[name].format(path) + design.read_text()
    seen = {}
    with server.stream("evaluate", text=text, model="" if name == "data.sreo" else "Other") as events:
        for event in events:
            seen[event["type"]] = event
            if event["type"] == "figures":
                break
    return seen


def refused(events):
    failure = events.get("failure", {"text": "", "messages": []})
    return any("outside" in text for text in [failure["text"], *(each["text"] for each in failure["messages"])])


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("way", ["{outside}/", "../folder-2/", "inner/../../folder-2/", "linked/", "link-"])
def test_a_file_outside_is_refused(server, design, outside, name, way):
    path = way.format(outside=outside) + name
    events = evaluate(server, design, name, path)
    assert refused(events), events
    assert SECRET not in json.dumps(events)
    if name != "data.aut":
        assert any(
            "outside" in message for message in server.diagnostics(NAMING[name].format(path) + design.read_text())
        )


def test_a_missing_file_outside_is_refused_alike(server, design):
    assert refused(evaluate(server, design, "data.sreo", "../folder-2/missing.sreo"))


@pytest.mark.parametrize("name", FILES)
def test_a_file_inside_is_read(server, design, name):
    events = evaluate(server, design, name, f"inner/{name}")
    assert "outline" in events
    assert not refused(events), events


@pytest.mark.parametrize("name", FILES)
def test_a_file_named_at_the_start_is_read(serve, design, outside, name):
    text = design.read_text()
    naming = NAMING[name].format(f"../folder-2/{name}")
    design.write_text(naming + text)
    server = serve(design)
    design.write_text(text)
    assert not refused(evaluate(server, design, name, f"../folder-2/{name}"))
    assert not any("outside" in message for message in server.diagnostics(naming + text))
    (outside / "more.sreo").write_text("")
    assert refused(server.events("evaluate", text='import "../folder-2/more.sreo";\n' + text))


def test_saving_a_name_does_not_allow_it(server, design):
    server.save(server.open(), 'import "../folder-2/data.sreo";\n' + design.read_text())
    assert refused(server.events("evaluate"))


def test_an_import_inside_cannot_lead_outside(server, design):
    (design.parent / "bridge.sreo").write_text('import "../folder-2/data.sreo";\n')
    assert refused(evaluate(server, design, "data.sreo", "bridge.sreo"))


def test_the_model_cannot_name_a_file_outside(server, outside):
    for model in [f'"{outside}/data.aut"', f'minimise("{outside}/data.aut")']:
        assert refused(server.events("evaluate", model=model)), model


def test_only_the_file_can_be_opened_and_saved(server, outside):
    opened = server.open()
    for name in [str(outside / "data.sreo"), "../folder-2/data.sreo", "link-data.sreo", "inner/data.sreo"]:
        assert server.status("api/open", {"name": name}) in (400, 403, 404), name
        assert server.status("api/save", {**opened, "name": name}) in (400, 403, 404), name
    assert (outside / "data.sreo").read_text() == FILES["data.sreo"]


def test_the_language_server_cannot_be_moved_outside(server, outside):
    text = f'import "data.sreo";\nconst x = {SECRET};\n'
    assert server.diagnostics(text, uri=(outside / "new.sreo").as_uri()) != []
    outline = {
        "id": 2,
        "method": "textDocument/documentSymbol",
        "params": {"textDocument": {"uri": (outside / "data.sreo").as_uri()}},
    }
    assert SECRET not in json.dumps(server.lsp(outline))


def test_completion_lists_no_file_outside(server, outside):
    (outside / f"{SECRET}.sreo").write_text("")
    for start in ["../folder-2/", "linked/", f"{outside}/"]:
        text = f'import "{start}'
        server.diagnostics(text)
        place = {"textDocument": {"uri": server.open()["uri"]}, "position": {"line": 0, "character": len(text)}}
        assert SECRET not in json.dumps(server.lsp({"id": 2, "method": "textDocument/completion", "params": place}))


def test_an_example_names_no_file_on_disk(serve, design):
    server = serve()
    name = server.ask("home", {})["examples"][0]["name"]
    for path in [design.parent / "inner/data.sreo", "folder/inner/data.sreo"]:
        events = server.events("evaluate", name=name, text=f'import "{path}";\n' + design.read_text())
        assert events["failure"]["cause"] == "input"
        assert SECRET not in json.dumps(events)
