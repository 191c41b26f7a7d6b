import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from urbancarbon.errors import InputError
from urbancarbon.tables import text
from urbancarbon.tables.text import decode, read_text
from urbancarbon.tables.toml import read_toml

STUDY = 'name = "Zürich – 5 €"\nstart_year = 2027\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_study_saved_on_windows_reads_the_same(tmp_path, encoding, ending):
    path = tmp_path / "study.toml"
    path.write_bytes(STUDY.replace("\n", ending).encode(encoding))
    assert read_toml(path) == {"name": "Zürich – 5 €", "start_year": 2027}


WESTERN = ["Büro", "m²", "°C", "5 €", "A–1", "Å", "ÉCOLE", "½", "1\xa0234", "12,5"]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.data(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]))
def test_a_short_table_keeps_its_ids_and_numbers(data, encoding):
    cells = WESTERN + ["Łódź", "北京", "Дом", "CO₂", "≤5"] * (encoding != "cp1252")
    rows = data.draw(st.lists(st.tuples(st.sampled_from(cells), st.integers(0, 999)), max_size=6))
    table = "id,v\n" + "".join(f"{name},0.{number}\n" for name, number in rows)
    assert decode(table.encode(encoding), "file") == table


@pytest.mark.parametrize("tail", [b"\xe9", b"\xe9\n"])
def test_marked_utf8_that_is_damaged_is_not_read_as_something_else(tail):
    with pytest.raises(InputError, match="cut short"):
        decode("id,use\n7,Büro\n".encode("utf-8-sig") + tail, "file")


def test_what_is_no_text_file_is_named(tmp_path, monkeypatch):
    (tmp_path / "map.png").write_bytes(b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR")
    (tmp_path / "cut.txt").write_bytes("abc".encode("utf-16")[:-1])
    cases = {"absent.csv": "no such file", ".": "folder", "map.png": "not a text", "cut.txt": "cut short"}
    for name, cause in cases.items():
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 3)
    with pytest.raises(InputError, match="limit"):
        read_text(tmp_path / "cut.txt")


@given(st.binary())
def test_any_bytes_give_text_or_an_input_error(data):
    try:
        assert "\r" not in decode(data, "file")
    except InputError as error:
        assert str(error).startswith("file: ")
