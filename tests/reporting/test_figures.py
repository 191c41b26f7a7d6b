import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.ndimage import maximum_filter, minimum_filter

from urbancarbon.errors import InputError
from urbancarbon.reporting.figures import overview
from urbancarbon.reporting.figures.carbon_map import carbon_map
from urbancarbon.reporting.figures.findings_map import findings_map
from urbancarbon.reporting.figures.shapes import ELEVATION_DEG, prisms

AWKWARD = [
    "_x $\\frac{$ <b>",
    "北京方案",
    "上海方案",
    "W" * 90,
    *(f"{'Deep retrofit ' * 6}{i}" for i in range(8)),
]


def pixels(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].astype(int)


@pytest.fixture(scope="module")
def results(make_results):
    """Make results in which two buildings count, of 100 and 200 m².

    In the baseline they embody 400 and 420 kg/m² and emit 50 and 52.5 a year: 413.3 and 51.67 by floor
    area. The other scenarios emit 30 and 60 less.
    """
    return make_results(("Base", "Better", "Exporting"), count=4, failed=2)


def test_cumulative_curves_step_at_renewal_and_end_at_the_total(results):
    short, long = overview.cumulative(results).axes
    assert short.lines[0].get_xydata()[-1] == pytest.approx([2030, 413.33 + 516.67], abs=0.01)
    years, carbon = long.lines[0].get_data()
    assert np.diff(carbon[years == 2050]) == pytest.approx([413.33 / 4], abs=0.01)
    assert (years[-1], carbon[-1]) == pytest.approx((2070, 3100))


def test_bars_stack_and_a_negative_part_runs_left_from_zero(results):
    embodied, operational, whiskers = overview.horizon_bars(results, horizon=10).axes[0].containers
    assert embodied[0].get_width() == pytest.approx(413.33, abs=0.01)
    assert (operational[0].get_x(), operational[0].get_width()) == pytest.approx((413.33, 516.67), abs=0.01)
    assert (operational[2].get_x(), operational[2].get_width()) == pytest.approx((0, -83.33), abs=0.01)
    two_sd = 2 * 45 / 2**0.5  # the buildings' totals are 900 and 945
    assert whiskers[2][0].get_segments()[0][:, 0] == pytest.approx([930 - two_sd, 930 + two_sd])


def test_only_counted_buildings_are_drawn(results):
    marks = overview.embodied_against_operational(results).axes[0].lines[0]
    assert marks.get_xydata() == pytest.approx(np.array([[500, 400], [525, 420]]))
    axes = overview.histograms(results).axes
    assert axes[0].get_title("left") == "Base\nmean 410, sd 14"
    x, density = axes[-1].lines[1].get_data()
    assert np.trapezoid(density, x) == pytest.approx(1, abs=0.01)


def test_end_uses_are_those_of_each_horizons_last_year(results):
    widths = [[bar[0].get_width() for bar in axes.containers] for axes in overview.end_uses(results).axes]
    assert widths == [pytest.approx(kwh) for kwh in ([10, 80, 20, 5], [10, 80, 20, 5], [5, 40, 10, 2.5])]


def test_the_map_colours_by_id_not_by_row(make_results):
    results = make_results(count=2)
    results.massing = results.massing.iloc[::-1]
    figure = carbon_map(results)
    figure.axes[1].set_visible(False)  # the colour bar
    image = pixels(figure)
    low, high = (
        np.abs(image - colormaps["viridis"](end, bytes=True)[:3]).max(axis=2) < 2 for end in (0.0, 1.0)
    )
    assert np.nonzero(low)[1].mean() < np.nonzero(high)[1].mean()  # the lower one is the western one


def test_buildings_that_are_smaller_than_a_pixel_are_dots(make_results):
    results = make_results(count=2)
    results.massing.loc[0, "geometry"] = shapely.affinity.translate(results.massing.geometry[0], 1)
    figure = carbon_map(results)
    figure.canvas.draw()
    assert [len(each.get_facecolors()) for each in figure.axes[0].collections] == [0, 2]


def test_without_embodied_carbon_the_total_is_shown(make_results, results):
    assert overview.histograms(results).get_suptitle() == "Embodied carbon of the buildings after 1 year"
    existing = overview.histograms(make_results(("Only",), count=1, upfront=0))
    assert existing.get_suptitle() == "Total carbon of the buildings after 50 years"


def test_an_unknown_choice_is_named(results):
    with pytest.raises(InputError, match="Did you mean 'Better'"):
        carbon_map(results, scenario="beter")
    with pytest.raises(InputError, match="1, 10, 50"):
        overview.histograms(results, horizon=30)


@pytest.mark.parametrize(
    "draw",
    [
        carbon_map,
        overview.cumulative,
        overview.embodied_against_operational,
        overview.end_uses,
        overview.histograms,
        overview.horizon_bars,
    ],
)
def test_awkward_names_neither_warn_nor_leave_the_page(make_results, draw, caplog):
    figure = draw(make_results(AWKWARD))
    figure.canvas.draw()
    box, (width_in, height_in) = figure.get_tightbbox(), figure.get_size_inches()
    assert 0 <= box.x0 < box.x1 <= width_in
    assert 0 <= box.y0 < box.y1 <= height_in
    assert not [record for record in caplog.records if "font cache" not in record.message]


@given(
    st.lists(st.tuples(st.integers(0, 8), st.integers(1, 40)), min_size=1, max_size=5), st.integers(0, 359)
)
def test_each_pixel_shows_the_prism_that_its_line_of_sight_meets_first(levels, turn_deg):
    court = shapely.box(0, 0, 30, 30) - shapely.box(5, 5, 25, 25)
    plans = [court, shapely.box(12, 12, 18, 18), shapely.box(-9, -20, -2, 50), shapely.box(0, 32, 9, 40)]
    plans = [*plans, shapely.box(32, 0, 40, 9)][: len(levels)]
    outlines = np.array([shapely.affinity.rotate(plan, turn_deg, origin=(0, 0)) for plan in plans])
    base_m, top_m = np.cumsum(np.array(levels, dtype=float), axis=1).T
    colours = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 0, 1]])[: len(levels)]
    figure = Figure((6, 6), dpi=100, facecolor="black")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-60, 60), ylim=(-40, 80), frame_on=False, xticks=[], yticks=[])
    axes.add_collection(prisms(outlines, base_m, top_m, colours, 0.4)).set_linewidth(0)
    seen = pixels(figure)[::-1][5::10, 5::10] > 100  # 0.2 m a pixel
    x, up = np.meshgrid(np.arange(60) * 2 - 58.9, np.arange(60) * 2 - 38.9)
    sin, cos = np.sin(np.radians(ELEVATION_DEG)), np.cos(np.radians(ELEVATION_DEG))
    met_m = []
    for outline, base, top in zip(outlines, base_m, top_m, strict=True):
        # In plan, the stretch of each line of sight between the prism's base and top.
        ends = [np.stack([x, (up - z * cos) / sin], axis=-1) for z in (base, top)]
        inside = shapely.intersection(shapely.linestrings(np.stack(ends, axis=-2)), outline)
        met_m.append(np.nan_to_num(shapely.bounds(inside)[..., 1], nan=np.inf))
    expected = np.where(np.isfinite(np.min(met_m, axis=0)), np.argmin(met_m, axis=0), -1)
    is_wrong = (seen != np.vstack([colours, [0, 0, 0]])[expected]).any(axis=2)
    is_inside = minimum_filter(expected, 3) == maximum_filter(expected, 3)  # away from the prisms' edges
    assert not is_wrong[is_inside].any()
    assert is_wrong.mean() < 0.01


def test_the_findings_map_counts_each_building_once_by_its_worst():
    shapes = [
        shapely.box(0, 0, 9, 9),
        shapely.box(20, 0, 29, 9),
        None,
        shapely.Point(9e6, 0),
        shapely.Point(5, 12),
    ]
    status = ["modelled", "modelled", "skipped", "skipped", "context"]
    site = gpd.GeoDataFrame({"status": status}, geometry=shapes, index=list("abcde"))
    findings = pd.DataFrame({"building_id": list("aac"), "severity": ["warning", "info", "error"]})
    figure = findings_map(site, findings)
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["Context (1)", "No finding (1)", "Warning (1)", "Skipped (1)", "Error (1)"]
    assert "2 not shown" in figure.get_suptitle()
    figure.canvas.draw()
    findings_map(site[:0], findings[:0]).canvas.draw()
