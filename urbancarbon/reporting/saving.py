"""Save a figure into a result folder, as PNG and SVG."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from urbancarbon.reporting import style


def save_figure(figure: Figure, folder: Path, name: str) -> Path:
    """Write `figures/<name>.png` and `.svg` into `folder`, and return the PNG's path."""
    path = folder / "figures" / f"{name}.png"
    path.parent.mkdir(parents=True, exist_ok=True)
    # Whatever the user's own settings, the same figure gives the same files, as wide as a page.
    with matplotlib.rc_context({"savefig.bbox": None, "svg.fonttype": "path", "svg.hashsalt": name}):
        figure.savefig(path, dpi=style.DPI)
        figure.savefig(path.with_suffix(".svg"), dpi=style.DPI, metadata={"Date": None})
    return path
