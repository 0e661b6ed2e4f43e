"""Loading designs, giving values to constants, and errors."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sreo
from designs import QUEUE, refused


def test_import_loads_nothing_heavy(python, command):
    script = "import sreo, sys; print(sreo.__version__, {'numpy', 'scipy', 'pandas', 'matplotlib'} & set(sys.modules))"
    version, heavy = python(script).split()
    assert heavy == "set()"
    assert version in command("--version")


def test_everything_public_is_documented():
    assert [name for name in sreo.__all__ if not getattr(sreo, name).__doc__] == []
    methods = [name for name in dir(sreo.Design) if not name.startswith("_")]
    assert [name for name in methods if not getattr(sreo.Design, name).__doc__] == []


def test_constants_are_overridden_in_a_new_design(queue_file):
    design = sreo.load(queue_file, places=9)
    faster = design.with_constants(service=5)
    assert design.analyse("refused", model="Main")["refused"].value == pytest.approx(refused(places=9))
    assert faster.analyse("refused")["refused"].value == pytest.approx(refused(places=9, service=5))
    places = design.constants["places"]
    assert (places.value, places.overridden, places.doc, places.place.line) == (9, True, "How many it can hold.", 4)
    assert not design.constants["service"].overridden
    assert design.deployments == ["Main"]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *((value, value) for value in (3, -2.5, 1e-7, 1e22, 0.1 + 0.2, True)),
        (np.int8(3), 3),
        (np.float32(0.5), 0.5),
        (np.float64(1e-7), 1e-7),
        (np.array(7), 7),
        (np.False_, False),
        (Fraction(1, 4), 0.25),
        (Decimal("1.5"), 1.5),
        ("2 * 4", 8),
    ],
)
def test_scalars_arrive_exactly(value, expected):
    found = sreo.parse("const x = 1;", x=value).constants["x"].value
    assert (found, isinstance(found, bool)) == (expected, isinstance(expected, bool))


@pytest.mark.parametrize("value", [[1, 2], (1, 2), range(1, 3), np.array([1.0, 2.0]), pd.Series([1, 2], index=[5, 6])])
def test_sequences_become_lists(value):
    assert sreo.parse("const x = [0];", x=value).constants["x"].text == "[1, 2]"


def test_lists_nest():
    assert sreo.parse("const x = [0];", x=np.eye(2)).constants["x"].text == "[[1, 0], [0, 1]]"


@pytest.mark.parametrize("value", [float("nan"), np.inf, 10**400, [1, np.nan]], ids=["nan", "inf", "huge", "list"])
def test_values_must_be_finite(value):
    with pytest.raises(sreo.InputError, match="must be finite"):
        sreo.parse("const x = 1;", x=value)


@pytest.mark.parametrize("value", [None, {1, 2}, {1: 2}, b"1", 1j, np.complex64(1), np.timedelta64(1, "ns")])
def test_other_types_are_refused(value):
    with pytest.raises(TypeError, match="x takes a number"):
        sreo.parse("const x = 1;", x=value)


def test_any_name_can_be_overridden(tmp_path):
    values = {"path": 2, "text": 3, "name": 4, "self": 5, "lambda": 6, "γ": 7}
    path = tmp_path / "names.sreo"
    path.write_text("".join(f"const {name} = 1;" for name in values), "utf-8")
    text = path.read_text("utf-8")
    for design in (sreo.load(path, **values), sreo.parse(text, **values), sreo.parse(text).with_constants(**values)):
        assert {name: constant.value for name, constant in design.constants.items()} == values


def test_arrays_stand_for_files(tmp_path):
    times = [0.1, 0.2, 0.7]
    (tmp_path / "times.csv").write_text("seconds\n0.1\n0.2\n0.7\n")
    text = QUEUE.replace("service = 3", 'service = measured("times.csv", "seconds")')
    array = np.array([[time, 0] for time in times])[:, 0]
    designs = [
        sreo.parse(text, tmp_path / "queue.sreo"),
        sreo.parse(text).with_measurements({"times.csv": pd.Series(times)}),
        sreo.parse(QUEUE, service=sreo.measured(array)),
    ]
    array[:] = 99
    results = [design.with_constants(places=1).simulate("refused") for design in designs]
    assert len({result["refused"].value for result in results}) == 1
    # Erlang's loss formula holds for any distribution.
    assert results[0]["refused"].value == pytest.approx(0.4, rel=0.03)
    assert (results[2].measured[0].count, results[2].measured[0].mean) == (3, pytest.approx(1 / 3))


def test_a_misspelt_file_of_measurements_is_refused():
    design = sreo.parse(QUEUE + '// once measured("time.csv")', service='measured("times.csv")')
    with pytest.raises(sreo.InputError, match="names no file"):
        design.with_measurements({"time.csv": [1]})
    assert design.with_measurements({"times.csv": [1, 3]}).simulate("refused").measured[0].mean == 2


def test_names_stay_with_the_folder_in_which_the_design_was_loaded(tmp_path, monkeypatch):
    for folder, time in ("here", 1), ("there", 2):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "times.csv").write_text(f"{time}\n")
    (tmp_path / "here/queue.sreo").write_text(QUEUE.replace("service = 3", 'service = measured("times.csv")'))
    monkeypatch.chdir(tmp_path / "here")
    design = sreo.load("queue.sreo")
    monkeypatch.chdir(tmp_path / "there")
    assert design.simulate("refused").measured[0].mean == 1
    with pytest.raises(sreo.InputError, match="input"):
        design.with_options(approximate=2).export("aut", "../here/queue.sreo")


@pytest.mark.parametrize("values", [[], [1, -1], [1, np.nan], [1, None], [[1, 2]], np.ma.array([1, 2], mask=[0, 1])])
def test_bad_measurements_are_refused(values):
    with pytest.raises(sreo.InputError):
        sreo.parse(QUEUE, service=sreo.measured(values)).simulate()


@pytest.mark.parametrize("values", ["times.csv", ["1"], pd.to_timedelta([1, 2], unit="ms")])
def test_measurements_are_numbers(values):
    with pytest.raises(TypeError):
        sreo.measured(values)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_files_as_people_save_them(tmp_path, encoding, ending):
    path = tmp_path / "file d’attente.SREO"
    path.write_bytes(("// café\n" + QUEUE).replace("\n", ending).encode(encoding))
    assert sreo.load(path).analyse()["refused"].value == pytest.approx(refused())


def test_text_may_keep_its_byte_order_mark():
    assert sreo.parse("\ufeff" + QUEUE.replace("\n", "\r\n")).constants["places"].value == 4


def test_an_error_has_its_place_and_caret(tmp_path):
    path = tmp_path / "typo.sreo"
    path.write_text("connector Relay(in a, out b) {\n  fifoo(a, b);\n}\n")
    with pytest.raises(sreo.InputError) as caught:
        sreo.load(path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.file, error.line, error.column, error.kind) == (str(path), 2, 3, "unknown-name")
        assert str(error).endswith("    2 |   fifoo(a, b);\n      |   ^~~~~")
        assert error.messages[0].rendered == str(error)


@pytest.mark.parametrize("path", ["missing.sreo", "", "a\0b", "\udcff.sreo"])
def test_a_bad_path_is_an_input_error(path):
    with pytest.raises(sreo.InputError) as caught:
        sreo.load(path)
    assert caught.value.line is None


def test_an_unknown_constant_gets_a_suggestion():
    with pytest.raises(sreo.InputError, match="did you mean 'places'"):
        sreo.parse(QUEUE, place=3)


def test_check_returns_warnings_and_raises_errors(queue):
    assert queue.check() == []
    (warning,) = sreo.parse("connector Wire<n = 1>(in a, out b) { sync(a, b); }").check()
    assert (warning.kind, warning.is_warning, warning.place.column) == ("unused", True, 16)
    with pytest.raises(sreo.InputError) as caught:
        sreo.parse("connector Wire(in a, out b) { sync(a, b); fifo(c, d); }").check()
    assert [message.kind for message in caught.value.messages] == ["dangling-node"] * 2


@pytest.mark.parametrize(
    "options", [{"threads": -1}, {"max_states": 1.5}, {"timeout": -1}, {"approximate": 10**6}, {"max_memory": 1e30}]
)
def test_options_are_checked(queue, options):
    with pytest.raises(sreo.InputError, match=next(iter(options))):
        queue.with_options(**options)
