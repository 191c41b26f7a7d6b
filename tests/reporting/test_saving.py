import io
from xml.etree import ElementTree

import matplotlib
import pytest
from PIL import Image

from urbancarbon.reporting.figures import overview
from urbancarbon.reporting.figures.carbon_map import carbon_map
from urbancarbon.reporting.figures.saving import save_figure

SVG = "{http://www.w3.org/2000/svg}"


def test_a_figure_gives_the_same_files_each_time(make_results, tmp_path):
    paths = [save_figure(overview.end_uses(make_results()), tmp_path / name, "figure") for name in "ab"]
    for suffix in (".png", ".svg"):
        assert len({path.with_suffix(suffix).read_bytes() for path in paths}) == 1


def test_the_svg_is_vector_and_defines_all_that_it_uses(make_results, tmp_path):
    path = save_figure(overview.cumulative(make_results(("<a> -- $1 & $2", "b"))), tmp_path, "figure")
    svg = ElementTree.parse(path.with_suffix(".svg")).getroot()
    assert svg.get("width") == "518.4pt"
    assert not list(svg.iter(f"{SVG}image"))
    used = {use.get("{http://www.w3.org/1999/xlink}href") for use in svg.iter(f"{SVG}use")}
    assert len(used) > 20
    assert used <= {f"#{shape.get('id')}" for shape in svg.iter(f"{SVG}path")}


def test_the_users_settings_are_left_alone(make_results, tmp_path):
    with matplotlib.rc_context({"font.family": "serif", "savefig.bbox": "tight"}):
        before = repr(matplotlib.rcParams)
        path = save_figure(overview.end_uses(make_results()), tmp_path, "figure")
        assert repr(matplotlib.rcParams) == before
    with Image.open(path) as saved:
        assert saved.width == 7.2 * 200  # inches, and dots to the inch


@pytest.mark.parametrize("draw", [carbon_map, overview.horizon_bars])
def test_a_figure_lays_itself_out_again_when_it_is_resized(make_results, draw):
    figure = draw(make_results())
    figure.savefig(io.BytesIO(), format="pdf")
    figure.set_size_inches(6, 3)
    figure.canvas.draw()
    box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= 6
    assert 0 <= box.y0 < box.y1 <= 3
