"""The manual's commands and snippets run, each page in a new folder with a user's own three files."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.fuels import Fuel
from urbancarbon.library.load import load_library

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
STUDY = 'footprints = "buildings.gpkg"\nweather = "city.epw"\nlibrary = "us"\n'


def blocks(page):
    return re.findall(
        r"^```(sh|python|toml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_a_page_runs(page, cli, tmp_path, monkeypatch):
    for module in ("run", "simple"):  # figures are slow to draw
        monkeypatch.setattr(f"urbancarbon.reporting.pages.{module}.draw_figures", lambda *arguments: {})
    toy.footprints(toy.house(), toy.house("b", box(30, 0, 42, 8), storeys=1)).to_file("buildings.gpkg")
    shutil.copy(urbancarbon.list().set_index("name").at["chicago", "path"], "city.epw")
    Path("meters.csv").write_text(
        "building_id,year,electricity_kwh,gas_kwh\na,2025,9000,30000\nb,2025,5000,20000"
    )
    Path("schedule.csv").write_text("Type,Level,Material,Volume\nColumn,Level 1,Concrete,2 m3")
    if page.stem != "README":
        Path("buildings.toml").write_text(STUDY)
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif language == "sh":
            # The README's set-up lines are what CI itself runs.
            for words in (
                shlex.split(line, comments=True) for line in text.splitlines() if "-m venv" not in line
            ):
                assert words[0].endswith("urbancarbon")
                if words[1] == "serve":  # which never ends; tests/app has it
                    continue
                code, printed = cli(*words[1:])
                assert code == 0, printed
        elif file := re.match(r"# (\S+\.toml)\n", text):
            Path(file[1]).write_text(text, encoding="utf-8")
        else:
            assert_is_valid(text, tmp_path)


def assert_is_valid(text, folder):
    """As a part of a study, of the table of fuels, or of a library."""
    keys = tomllib.loads(text)
    if "is_burnt" in text:
        assert all(Fuel(name=name, **row).price_usd_kwh for name, row in keys.items())
        return
    if keys.keys() <= urbancarbon.Study.model_fields.keys():
        urbancarbon.Study(**{"footprints": "buildings.gpkg"} | keys)
        return
    (folder / "library.toml").write_text('format = 1\nextends = "us"')
    (folder / ("archetypes.toml" if "archetypes" in keys else "constructions.toml")).write_text(
        text, encoding="utf-8"
    )
    load_library([folder])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_index_lists_every_page():
    linked = set(re.findall(r"\]\(([\w-]+\.md)", (ROOT / "docs" / "README.md").read_text(encoding="utf-8")))
    assert linked == {page.name for page in (ROOT / "docs").glob("*.md")} - {"README.md"}
