"""What the app refuses. No socket is opened here."""

import pytest

from tests import toy
from urbancarbon.app.folder import Folder
from urbancarbon.app.server import make_app
from urbancarbon.app.session import Session
from urbancarbon.errors import InputError

HOME = "http://127.0.0.1:8000"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "ours").mkdir()
    toy.footprints().to_file(tmp_path / "private.geojson")
    return toy.study_file(tmp_path / "ours")


@pytest.fixture
def ask(study):
    client = make_app(Session(Folder(study.parent, study), study, None, 1), "secret").test_client()

    def ask(path, method="POST", **options):
        with client.open(path, method=method, **{"base_url": HOME} | options) as response:
            return response.status_code, response.get_json(silent=True)

    return ask


def save(ask, **keys):
    now = ask("/secret/api/study", json={})[1]
    return ask("/secret/api/save", json={"keys": now["keys"] | keys, "version": now["version"]})[1]


@pytest.mark.parametrize(
    "path", ["/", "/?token=wrong", "/?token=é", "/static/app.js", "/wrong/static/app.js", "/api/study"]
)
def test_nothing_is_given_without_the_token(ask, path):
    assert [ask(path, method)[0] for method in ("GET", "POST", "OPTIONS")] == [403] * 3


def test_host_and_origin_are_checked(ask):
    assert (
        ask("/?token=secret", "GET")[0]
        == ask("/secret/api/status", json={}, headers={"Origin": HOME})[0]
        == 200
    )
    for headers in ({"Host": "other.example:8000"}, {"Origin": "http://127.0.0.1:8001"}, {"Origin": "null"}):
        assert ask("/secret/api/status", json={}, headers=headers)[0] == 403


def test_it_reads_only_its_folder_and_what_the_study_named_at_the_start(ask, study):
    (study.parent / "link.geojson").symlink_to(study.parent.parent / "private.geojson")
    before = study.read_text()
    for keys in (
        {"context": "../private.geojson"},
        {"context": "link.geojson"},
        {"scenario": [{"name": "a", "action": [{"do": "pv", "where": {"within": "../private.geojson"}}]}]},
        {"optimise": {"leave_alone": {"within": "../private.geojson"}}},
    ):
        assert "outside the study's folder" in save(ask, **keys)["refused"]
    assert (
        "outside" in ask("/secret/api/select", json={"where": {"within": "../private.geojson"}})[1]["refused"]
    )
    assert "refused" in ask("/secret/api/open", json={"footprints": "../private.geojson"})[1]
    for path in ("results/run/../../study.toml", "results/../study.toml", "static/..%2Fserver.py"):
        assert ask(f"/secret/{path}", "GET")[0] == 404
    assert study.read_text() == before
    assert "refused" not in save(ask, name="Its library lies elsewhere, and was named")


def test_uploads_stay_in_the_folder_within_their_limit_and_overwrite_nothing(ask, study, monkeypatch):
    def upload(name, content=b"x"):
        return ask("/secret/upload", query_string={"name": name}, data=content)

    for name in ("../out.csv", "..\\out.csv", ".hidden.csv", "library.toml", "code.py", "site.geojson"):
        assert "refused" in upload(name)[1]
    monkeypatch.setattr("urbancarbon.app.server.MOST_UPLOAD_MB", 1)
    assert upload("large.csv", b"x" * 1_000_001)[0] == 413
    assert upload("meters.csv") == upload("meters.csv") == (200, {"name": "meters.csv"})
    assert sorted(path.name for path in study.parent.iterdir()) == [
        "meters.csv",
        "site.geojson",
        "study.toml",
    ]


@pytest.mark.parametrize("body", [[], {"keys": 3, "version": ""}, {"self": 1}, {}])
def test_a_malformed_call_is_refused(ask, body):
    assert ask("/secret/api/save", json=body)[0] == 400


def test_a_study_that_is_broken_outside_says_so_and_can_be_mended(ask, study):
    study.write_text(study.read_text().replace('"chicago"', '"chicgo"'))
    assert "Did you mean 'chicago'" in ask("/secret/api/study", json={})[1]["error"]
    assert "error" not in save(ask, weather="chicago")
    study.write_text("name = ")
    assert "not valid TOML" in ask("/secret/api/study", json={})[1]["error"]


def test_an_edit_is_not_saved_into_a_copy_that_another_tab_has_opened(ask, study):
    study.with_name("copy.toml").write_text(before := study.read_text())
    mine = ask("/secret/api/study", json={})[1]
    ask("/secret/api/open", json={"study": "copy.toml"})
    edit = {"keys": mine["keys"] | {"name": "Mine"}, "version": mine["version"]}
    assert ask("/secret/api/save", json=edit)[1]["conflict"]
    assert study.with_name("copy.toml").read_text() == before


def test_a_correction_replaces_what_the_file_says():
    site = toy.plan(toy.study(site={"corrections": {"a": {"storeys": 4, "year_built": 1950}}})).site
    assert site.table.loc["a", ["storeys", "year_built", "floor_area_m2"]].tolist() == pytest.approx(
        [4, 1950, 320]
    )
    for corrections, words in (
        ({"b": {"storeys": 4}}, "no building has the id"),
        ({"a": {"use": "hose"}}, "house"),
    ):
        with pytest.raises(InputError, match=words):
            toy.plan(toy.study(site={"corrections": corrections}))
