"""Edits of the study file, and the forms that make them."""

import copy
import signal
import subprocess
import sys
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from urbancarbon import Study
from urbancarbon.app.forms import forms
from urbancarbon.app.study_file import Conflict, StudyFile
from urbancarbon.app.typed import read_as_thousands, typed_value
from urbancarbon.study.load import shipped_examples

TEXT = """\
# Our street
name = "Street"  # for the council
footprints = 'site.geojson'

[carbon]
gas = 0.20  # the supplier's

[calibration.period]
from = 2025-01-01
to = 2025-12-31

[[scenario]]
name = "Leave"  # first

[[scenario]]
name = "Insulate"  # second
[[scenario.action]]
do = "retrofit"
where.id = 12345678901234567890
wall_u = 1.0  # deep

[[scenario]]
name = "Last"  # third
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "study.toml").write_text(TEXT)
    return StudyFile(tmp_path / "study.toml")


def test_an_edit_changes_its_own_line_alone(file):
    keys = file.keys()
    keys["scenario"][1]["action"][0]["wall_u"] = {"$typed": "0.25"}
    assert file.edited(keys) == TEXT.replace("1.0", "0.25")
    file.path.write_bytes(TEXT.replace("\n", "\r\n").encode())
    assert file.edited(keys) == TEXT.replace("1.0", "0.25").replace("\n", "\r\n")


def test_the_others_keep_their_comments_when_a_scenario_goes(file):
    keys = file.keys()
    del keys["scenario"][0]
    assert file.edited(keys) == TEXT.replace('[[scenario]]\nname = "Leave"  # first\n\n', "")


COMMENTED = (
    """\
footprints = "site.geojson"
description = """
    + '''"""
[not a heading]
# and no comment
"""'''
    + """

# About prices
[money]  # euros
# the tariff of March
energy = { gas = 0.12 }

# About A
[[scenario]]
name = "A"
# description = "of A"

# About B
[[scenario]]
name = "B"
[[scenario.action]]
do = "pv"
# within B
coverage = 0.5

# The end
"""
)


@pytest.mark.parametrize(
    ("change", "lost", "in_order"),
    [
        (lambda keys: keys["scenario"].pop(0), [], '# About B\n[[scenario]]\nname = "B"'),
        (lambda keys: keys["scenario"].pop(1), ["# within B"], 'name = "A"\n# description'),
        (lambda keys: keys["scenario"][1].pop("action"), ["# within B"], "# About B\n[[scenario]]"),
        (lambda keys: keys.pop("scenario"), ["# within B"], "# About prices\n[money]"),
        (lambda keys: keys["scenario"][0].update(action=[{"do": "pv"}]), [], "# About B\n[[scenario]]\n"),
        (lambda keys: keys["money"].update(currency="EUR"), [], "# About A\n[[scenario]]"),
    ],
)
def test_only_the_comments_among_a_tables_keys_go_with_it(file, change, lost, in_order):
    file.path.write_text(COMMENTED)
    keys = file.keys()
    assert file.edited(keys) == COMMENTED
    change(keys)
    edited = file.edited(keys)
    comments = [line for line in COMMENTED.splitlines() if line.startswith("#")]
    assert [line for line in comments if line not in edited] == lost and in_order in edited


@pytest.mark.parametrize(
    ("key", "off", "table"),
    [
        ("money", None, '[money]  # ours\ncurrency = "EUR"\n[money.works]\nwall = 110\n'),
        ("money", None, 'money = { currency = "EUR" }  # ours\n'),
        ("money", None, 'money.currency = "EUR"  # ours\nmoney.discount_rate = 0.02\n'),
        ("elsewhere", False, "[elsewhere]\n# ours\nprice = 250000\n"),
    ],
)
def test_a_table_that_is_switched_off_comes_back(file, key, off, table):
    file.path.write_text(f'name = "Street"\n{table}[[scenario]]\nname = "A"\n')
    before = file.keys()
    file.save(file.edited(before | {key: off}), file.version)
    assert file.keys().get(key) is off and file.switched_off() == {key: before[key]}
    file.save(file.edited(before), file.version)
    assert file.keys() == before and not file.switched_off() and file.path.read_text().count("# ours") == 1


def tables_in(value):
    if isinstance(value, dict):
        yield value
    for entry in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from tables_in(entry)


VALUES = st.sampled_from(
    [None, 3, True, 'a "b" # c', [1, 2], {"2030": 0.1}, {"a b": {"min": 1}}, [{"do": "pv"}]]
)


@given(st.sampled_from(list(shipped_examples().values())), st.data())
def test_any_edit_of_an_example_reads_back_as_it_was_meant(example, data):
    file = StudyFile(example)
    keys = file.keys()
    for _ in range(data.draw(st.integers(1, 3))):
        tables = list(tables_in(keys))
        table = tables[data.draw(st.integers(0, len(tables) - 1))]
        key, value = data.draw(st.sampled_from([*table, "where", "action", "new"])), data.draw(VALUES)
        table[key] = copy.deepcopy(value)
        if value is None:
            del table[key]
    assert tomllib.loads(file.edited(keys)) == keys


def test_undo_and_an_edit_from_outside(file):
    file.save(TEXT + "# one\n", first := file.version)
    with pytest.raises(Conflict):
        file.save(TEXT + "# from a stale tab\n", first)
    file.undo(file.version)
    assert file.path.read_text() == TEXT and not file.can_undo
    file.save(TEXT + "# two\n", file.version)
    file.path.write_text(TEXT + "# by hand\n")
    with pytest.raises(Conflict):
        file.undo(file.version)
    assert file.path.read_text().endswith("# by hand\n")


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.parametrize("moment", ["fsync", "replace"])
def test_a_kill_during_a_save_leaves_the_study_whole(file, moment):
    script = (
        "import os, pathlib, sys; from urbancarbon.app.study_file import StudyFile;"
        f"os.{moment} = lambda *_: os.kill(os.getpid(), 9);"
        "file = StudyFile(pathlib.Path(sys.argv[1])); file.save('name = 1', file.version)"
    )
    assert subprocess.run([sys.executable, "-c", script, file.path]).returncode == -signal.SIGKILL
    assert file.path.read_text() == TEXT
    file.save("name = 2", file.version)
    assert list(file.path.parent.iterdir()) == [file.path]


@pytest.mark.parametrize(
    ("text", "is_list", "value"),
    [
        ("0.25", False, 0.25),
        ("0,25", False, "0,25"),  # for the schema to refuse
        ("projected", False, "projected"),
        ("2027 = 0.4, 2050 = 0.05", False, {"2027": 0.4, "2050": 0.05}),
        ("1, 10, 50", True, [1, 10, 50]),
        ("gas, oil", True, ["gas", "oil"]),
        ("7", True, [7]),
    ],
)
def test_what_is_typed(text, is_list, value):
    assert typed_value(text, is_list) == value


@pytest.mark.parametrize(
    ("text", "others"),
    [
        ("100.000", ["100000"]),
        ("2027 = 1.500, 2030 = 20.000", ["2027 = 1500, 2030 = 20.000", "2027 = 1.500, 2030 = 20000"]),
        *((text, []) for text in ("0.125", "1.5", "1.1250", "1000.000", "plan 1.500.csv", "2.125")),
    ],
)
def test_which_points_may_separate_thousands(text, others):
    readings = read_as_thousands({"a": [{"b": {"$typed": text}}]}, saved={"c": 2.125})
    assert [keys["a"][0]["b"]["$typed"] for _, keys in readings] == others


def test_every_key_has_a_field_with_its_help_and_any_unit():
    described = forms()["forms"]
    assert {field["key"] for field in described["Study"]["fields"]} == Study.model_fields.keys() - {"format"}
    assert len(forms()["actions"]) == 18 and all(described[name]["title"] for name in forms()["actions"])
    fields = [(name, field) for name, form in described.items() for field in form["fields"]]
    assert not [(name, field["key"]) for name, field in fields if not field["help"]]
    units = ("_m", "_m2", "_u", "_c", "_k", "_kwh", "_kw", "_deg", "_ach", "_years")
    assert not [
        field["key"]
        for name, field in fields
        if name != "Columns" and field["key"].endswith(units) and not field["unit"]
    ]
