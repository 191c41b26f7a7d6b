"""The neighbourhood in three dimensions, coloured by carbon per floor area."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from urbancarbon.errors import InputError
from urbancarbon.reporting import data
from urbancarbon.reporting.data import Part
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.shapes import RISE, TILT, prisms
from urbancarbon.reporting.formatting import years
from urbancarbon.reporting.projection import outlines_m
from urbancarbon.reporting.screen import exposure_of
from urbancarbon.results.tables import ResultTables

_TURN_DEG = 30  # seen from the south-south-west, so that two walls of a square block show
_PIXELS = 1400  # across the picture, as it is saved
_CONTEXT, _NO_RESULT, _PRIVATE = "#e4e4e4", style.PINK, "#96a0af"


def carbon_map(
    results: ResultTables, scenario: str | None = None, horizon: int | None = None, part: Part | None = None
) -> Figure:
    """Draw the buildings in 3D, with carbon per m² as the colour of their roofs (De Wolf's figure 5.4)."""
    if not (mapped := data.mapped_scenarios(results)):
        raise InputError("No building of these results is on a map.")
    scenario = data.chosen_scenario(results, scenario or mapped[0])
    horizon, part = data.chosen_horizon_and_part(results, [scenario], horizon, part)
    table = data.intensities(results, horizon)
    per_m2 = table[table["scenario"] == scenario].set_index("building_id")[part].dropna()
    massing = results.massing
    massing = massing[(massing["status"] != "proposed") | massing["building_id"].isin(per_m2.index)]
    if not (modelled := (massing["status"] != "context").to_numpy()).any():
        raise InputError(f"No building of '{scenario}' is on a map.")
    values = np.where(modelled, massing["building_id"].map(per_m2).to_numpy(dtype=float), np.nan)
    scale, extend = _colour_scale(per_m2.to_numpy(dtype=float))
    colours = scale.to_rgba(np.nan_to_num(values))[:, :3]
    colours[np.isnan(values)] = to_rgb(_NO_RESULT)
    is_private = np.isnan(values) & massing["building_id"].isin(exposure_of(results).hidden).to_numpy()
    colours[is_private] = to_rgb(_PRIVATE)
    colours[~modelled] = to_rgb(_CONTEXT)

    outlines = _rotate(outlines_m(massing, modelled))
    base_m, top_m = (massing[name].to_numpy(dtype=float) for name in ("base_m", "top_m"))
    left, right, bottom, top = _frame_m(outlines[modelled], base_m[modelled], top_m[modelled])
    names = list(results.summary["scenario"].unique())
    label = style.scenario_labels(names, 80, 1)[names.index(scenario)]
    title = f"{part.capitalize()} carbon of each building after {years(horizon)}\n{label}"
    figure = style.new_figure(title, 1.7 + float(np.clip(7 * (top - bottom) / (right - left), 1.5, 5.2)))
    axes, bar_row = figure.subplots(2, 1, height_ratios=[figure.get_figheight() - 1.5, 0.4])
    pixel_m = max(right - left, top - bottom) / _PIXELS
    # In a city or a far-flung site, a building may be smaller than a pixel.
    is_speck = np.sqrt(shapely.area(outlines)) < 3 * pixel_m
    in_view = shapely.box(left, (bottom - top_m.max() * RISE) / TILT, right, top / TILT)
    drawn = ~is_speck & shapely.intersects(outlines, in_view)
    picture = prisms(outlines[drawn], base_m[drawn], top_m[drawn], colours[drawn], 2 * pixel_m)
    axes.add_collection(picture)
    picture.set_clip_path(Rectangle((left, bottom), right - left, top - bottom, transform=axes.transData))
    if (specks := modelled & is_speck).any():
        x_m, y_m = shapely.get_coordinates(shapely.centroid(outlines[specks])).T
        up_m = y_m * TILT + top_m[specks] * RISE
        axes.scatter(x_m, up_m, s=2, c=colours[specks], marker="s", linewidths=0, rasterized=True)
    axes.set_axis_off()
    bar_row.set_axis_off()
    _draw_scale_bar_and_north(axes, left, right, bottom, top)
    bar_axes = bar_row.inset_axes((0.2, 0.1, 0.6, 0.35))
    bar = figure.colorbar(scale, bar_axes, orientation="horizontal", extend=extend)
    bar.set_label(f"{part.capitalize()} carbon ({style.CARBON_UNIT} of floor)", fontsize=style.FONT_PT)
    bar.ax.tick_params(labelsize=style.FONT_PT)
    bar.ax.locator_params(nbins=6)
    bar.formatter = style.full_number_formatter()
    others = {
        "Context, not counted": (_CONTEXT, ~modelled),
        "Not in the totals": (_NO_RESULT, modelled & np.isnan(values) & ~is_private),
        "Private, and in the totals": (_PRIVATE, is_private),
    }
    style.add_colour_legend(figure, {name: colour for name, (colour, which) in others.items() if which.any()})
    return style.apply_fonts(figure)


def _colour_scale(values: np.ndarray) -> tuple[ScalarMappable, Any]:
    """Choose the scale, and the ends of its bar that are pointed to take in extreme values."""
    values = values if len(values) else np.zeros(1)
    low, high = np.percentile(values, [2, 98] if len(values) >= 50 else [0, 100])
    if high - low < (least := max(0.02 * abs(high), 0.1)):
        low, high = low - least, high + least
    extend = ("neither", "min", "max", "both")[int(values.min() < low) + 2 * int(values.max() > high)]
    return ScalarMappable(Normalize(low, high), colormaps["viridis"]), extend


def _rotate(outlines: np.ndarray) -> np.ndarray:
    cos, sin = math.cos(math.radians(_TURN_DEG)), math.sin(math.radians(_TURN_DEG))
    return shapely.transform(outlines, lambda points: points @ np.array([[cos, sin], [-sin, cos]]))


def _frame_m(outlines: np.ndarray, base_m: np.ndarray, top_m: np.ndarray) -> np.ndarray:
    """Return the left, right, bottom and top of a picture that holds some prisms, with a margin."""
    west, south, east, north = shapely.bounds(outlines).T
    bottom, top = south * TILT + base_m * RISE, north * TILT + top_m * RISE
    frame = np.array([west.min(), east.max(), bottom.min(), top.max()])
    return frame + 0.04 * np.diff(frame)[::2].max() * np.array([-1, 1, -1, 1])


def _draw_scale_bar_and_north(axes: Axes, left: float, right: float, bottom: float, top: float) -> None:
    """Draw a scale bar, which holds from left to right only, and a north arrow, below the picture."""
    size_m = max(right - left, top - bottom)
    power = 10.0 ** math.floor(math.log10(size_m / 6))
    length_m = max(step * power for step in (1, 2, 5) if step * power <= size_m / 6)
    y_m, x_m = bottom - 0.04 * size_m, left + 0.02 * size_m
    axes.plot([x_m, x_m + length_m], [y_m, y_m], color=style.INK, linewidth=1.5, solid_capstyle="butt")
    axes.text(x_m, y_m + 0.008 * size_m, f"{length_m:,g} m", fontsize=style.FONT_PT, va="bottom")
    turn, tail_m = math.radians(_TURN_DEG), max(right, x_m + 0.3 * size_m) - 0.02 * size_m
    tip = (tail_m - 0.045 * size_m * math.sin(turn), y_m + 0.045 * size_m * math.cos(turn) * TILT)
    arrow = {"arrowstyle": "-|>", "color": style.INK, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tip, (tail_m, y_m), arrowprops=arrow)
    axes.annotate("N", tip, (-3, 0), textcoords="offset points", ha="right", va="center", size=style.FONT_PT)
    axes.set(xlim=(left, tail_m + 0.02 * size_m), ylim=(y_m - 0.01 * size_m, top), aspect="equal")
