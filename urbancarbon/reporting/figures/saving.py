"""Save a figure into a result folder, as PNG and SVG."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from urbancarbon.reporting.figures import style

# Whatever the user's own settings, a figure gives the same files, with its letters placed alike in both.
_SETTINGS: dict[Any, Any] = {
    "savefig.bbox": None,
    "svg.fonttype": "path",
    "svg.hashsalt": "urbancarbon",
    "text.hinting": "none",
}


def save_figure(figure: Figure, folder: Path, name: str) -> Path:
    """Write `figures/<name>.png` and `.svg` into `folder`, and return the PNG's path."""
    path = folder / "figures" / f"{name}.png"
    path.parent.mkdir(parents=True, exist_ok=True)
    with matplotlib.rc_context(_SETTINGS):
        figure.savefig(path, dpi=style.DPI)
        figure.savefig(path.with_suffix(".svg"), dpi=style.DPI, metadata={"Date": None})
    return path
