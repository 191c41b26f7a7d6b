"""Emissions year by year, against the study's targets."""

from matplotlib.figure import Figure

from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.results.tables import ResultTables


def yearly(results: ResultTables) -> Figure:
    """Draw the site's operational carbon in each year, and beside it any other that a target counts."""
    names, annual = data.scenarios(results), data.shown_rows(results, results.annual)
    targets = data.shown_rows(results, results.targets) if results.has("targets") else None
    judged = [] if targets is None else [{"basis": "study"} | row for row in targets.to_dict("records")]
    parts = sorted({("operational", "study"), *((row["of"], row["basis"]) for row in judged)})
    figure = style.new_figure("Emissions in each year", 3.2 + 0.15 * len(names))
    for axes, (part, basis) in zip(figure.subplots(1, len(parts), squeeze=False)[0], parts, strict=True):
        column, site = f"{part}_kgco2e", data.on_site(annual, basis)
        divisor, unit = style.carbon_axis_unit(site[column].max())
        kind = f"{'direct ' * (basis == 'direct')}{part}".capitalize()
        style.style_axes(axes, "Year", f"{kind} carbon ({unit} a year)")
        for index, name in enumerate(names):
            rows = site[site["scenario"] == name]
            look = style.line_style(index) | {"marker": "." * (len(rows) == 1)}
            axes.plot(rows["year"], rows[column] / divisor, **look)
        marks = [row for row in judged if (row["of"], row["basis"]) == (part, basis)]
        for year, kgco2e, cut in {(row["year"], row["allowed_kgco2e"], row["cut_percent"]) for row in marks}:
            axes.plot(year, kgco2e / divisor, "*", ms=11, color=style.VERMILION, mec=style.INK, clip_on=False)
            label = {"textcoords": "offset points", "size": style.FONT_PT, "ha": "right"}
            axes.annotate(f"−{cut:g}% in {year}", (year, kgco2e / divisor), (-8, 2), **label)
        axes.update_datalim([(annual["year"].min(), 0)])
        axes.autoscale_view()
        style.use_year_ticks(axes, 6)
    style.add_line_legend(figure, names)
    return style.apply_fonts(figure)
