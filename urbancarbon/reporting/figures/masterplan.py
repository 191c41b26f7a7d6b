"""The figures of a masterplan: its carbon for each resident, its layouts, and carbon against density."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from urbancarbon.errors import InputError
from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.shapes import draw_outlines, draw_scale, local_crs
from urbancarbon.reporting.formatting import number, years
from urbancarbon.reporting.residents import IN_THE_TOTAL, PARTS, is_masterplan, per_resident, sizes
from urbancarbon.results.tables import ResultTables

_COLOURS = dict(zip(PARTS, (style.BLUE, style.VERMILION, style.INK, style.GREEN, "#bdbdbd"), strict=True))
_LAND = {
    **{"left as it is": "#eef3e2", "plots": "#f3e9d8", "streets": "#9a9a9a"},
    **{"parking": "#cfcfe0", "green space": "#9fd19a"},
}
_STOREYS = {"1 to 3 storeys": 1, "4 to 8": 4, "9 or more": 9}
_UNIT, _MOST_PANELS, _MOST_BARS = "tCO₂e for each resident and year", 9, 14


def resident_bars(results: ResultTables, horizon: int | None = None) -> Figure:
    """Draw each scenario's carbon for a resident and year, in its parts, with travel last."""
    _require(results)
    horizon = data.chosen_horizon(results, horizon, data.horizons(results)[-1])
    parts = per_resident(results, horizon)
    parts = parts if len(parts) <= _MOST_BARS else parts.filter(data.scenarios(results), axis=0)
    title = f"Carbon for each resident, over {years(horizon)}"
    figure, [axes] = style.scenario_panels(title, [""], list(parts.index), _UNIT, 0.9)
    ends = style.stack_bars(axes, [(parts[name], colour) for name, colour in _COLOURS.items()])[1]
    for row, (end, (_, own)) in enumerate(zip(ends, parts.iterrows(), strict=True)):
        label = f" {number(own[IN_THE_TOTAL].sum(), 2)} + {number(own['Travel'], 2)}"
        axes.text(end, row, label, va="center", fontsize=style.FONT_PT)
    axes.set_xlim(right=1.2 * ends.max())
    style.add_colour_legend(
        figure, {name.replace("Travel", "Travel, beside the total"): each for name, each in _COLOURS.items()}
    )
    return style.apply_fonts(figure)


def layouts(results: ResultTables) -> Figure:
    """Draw the scenarios' layouts side by side, at one scale. Scenarios that share one are drawn once."""
    buildings, land, standing = results.layout_buildings, results.layout_land, results.massing
    crs = local_crs(buildings, np.ones(len(buildings), bool))
    buildings, land = buildings.to_crs(crs), land.to_crs(crs)
    standing = standing[standing["status"] != "proposed"].to_crs(crs)
    by_layout = buildings.groupby("scenario", sort=False)["building_id"].agg(" ".join)
    names = [list(same.index) for _, same in by_layout.groupby(by_layout, sort=False)][:_MOST_PANELS]
    frames = [land[land["scenario"] == same[0]].total_bounds.reshape(2, 2) for same in names]
    half_m = 0.53 * np.max([high - low for low, high in frames], axis=0)
    columns = len(names) if len(names) < 4 else 2 if len(names) == 4 else 3
    rows, tall = math.ceil(len(names) / columns), np.clip(half_m[1] / half_m[0], 0.3, 1.1)
    figure = style.new_figure("The layouts", 1.1 + rows * (0.45 + min(style.WIDTH_IN / columns * tall, 5)))
    shades = colormaps["inferno_r"]([0.35, 0.62, 0.9])
    for position, (same, frame) in enumerate(zip(names, frames, strict=True), 1):
        axes = figure.add_subplot(rows, columns, position)
        ground, own = (table[table["scenario"] == same[0]].explode() for table in (land, buildings))
        classes = np.searchsorted(list(_STOREYS.values()), own["storeys"], "right") - 1
        kept = standing[standing["building_id"].isin(_standing_in(results, same[0]))].explode()
        for shapes, faces in (
            (ground, ground["kind"].map(_LAND)),
            (kept, [style.GREY] * len(kept)),
            (own, shades[classes]),
        ):
            if len(shapes):
                draw_outlines(axes, shapely.orient_polygons(shapes.geometry.to_numpy()), list(faces), "none")
        (west, south), (east, north) = frame.mean(axis=0) + np.outer([-1, 1], half_m)
        axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
        axes.set_axis_off()
        title = same[0] + f", and {len(same) - 1} more" * (len(same) > 1)
        style.set_panel_title(axes, style.fit_text(title, 100 // columns, 2), style.FONT_PT)
        draw_scale(axes)
    kinds = {kind.capitalize(): colour for kind, colour in _LAND.items() if kind in set(land["kind"])}
    style.add_colour_legend(figure, dict(zip(_STOREYS, map(tuple, shades), strict=True)) | kinds)
    return style.apply_fonts(figure)


def against_density(results: ResultTables) -> Figure:
    """Draw each scenario's carbon for a resident and year against its density, with and without travel."""
    _require(results)
    rows = per_resident(results).join(sizes(results)["homes_per_ha"], how="inner")
    figure = style.new_figure("Carbon against density", 3.6 + 0.12 * min(len(rows), _MOST_BARS))
    axes, marks = figure.subplots(), {}
    for position, (name, row) in enumerate(rows.iterrows()):
        total, colour = row[IN_THE_TOTAL].sum(), style.colour(position)
        look: dict[str, Any] = {"color": colour, "marker": style.marker(position)}
        axes.plot([row["homes_per_ha"]] * 2, [total, total + row["Travel"]], lw=0.6, mfc="white", **look)
        [marks[str(name)]] = axes.plot(row["homes_per_ha"], total, ls="", **look)
    style.style_axes(axes, "Homes on each hectare that is taken", _UNIT)
    axes.set(xlim=(0, None), ylim=(0, None))
    shown, hollow = list(marks)[:_MOST_BARS], Line2D([], [], color=style.INK, marker="o", mfc="white", ls="")
    style.add_legend(
        figure, [*(marks[name] for name in shown), hollow], [*style.scenario_labels(shown, 40), "With travel"]
    )
    return style.apply_fonts(figure)


def _standing_in(results: ResultTables, scenario: str) -> set[str]:
    """Return the ids of the context, and of the buildings that stand in a scenario's last year."""
    states = results.rows("states", scenario=scenario)
    last = states.loc[states["last_year"] == results.annual["year"].max(), "building_id"]
    return {*last, *results.massing.loc[results.massing["status"] == "context", "building_id"]}


def _require(results: ResultTables) -> None:
    if not is_masterplan(results):
        raise InputError("These results have no travel or no residents. Give a scenario a `develop` action.")
