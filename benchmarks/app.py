"""How soon a changed grid factor reaches the app's charts, beside a cached `run`; and its map on a city.

python -m benchmarks.app [charts] [map]
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomlkit
from shapely import box

from tests import toy
from tests.app.test_app_in_a_browser import serving
from tests.browser import open_page

FABRIC, HEAT_PUMP = {"do": "retrofit", "wall_u": 0.25}, {"do": "system", "heating": "heat pump"}
SCENARIOS = {
    "As it is": [],
    "Insulate": [FABRIC],
    "Heat pumps": [HEAT_PUMP],
    "All": [FABRIC, HEAT_PUMP, {"do": "pv"}],
}


def write_study(folder, count, spacing_m):
    """Houses of five sizes and three ages. Far apart, they share their engine runs."""
    side = round(count**0.5)
    corners = ((n, n % side * spacing_m, n // side * spacing_m) for n in range(count))
    houses = [
        toy.house(f"h{n}", box(x, y, x + 8 + n % 5, y + 9), year_built=1950 + 30 * (n % 3))
        for n, x, y in corners
    ]
    toy.footprints(*houses).to_file(folder / "site.gpkg")
    study = {"footprints": "site.gpkg", "weather": "chicago", "library": "us", "start_year": 2027}
    scenarios = [{"name": name, "action": actions} for name, actions in SCENARIOS.items()]
    (folder / "study.toml").write_text(tomlkit.dumps(study | {"scenario": scenarios}))


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def charts(folder):
    write_study(folder, 500, 150)
    command = [sys.executable, "-m", "urbancarbon", "run", "study.toml"]
    run_s = min(
        seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))
        for _ in range(3)
    )
    with serving(folder, "study.toml") as address, open_page(f"{address}#assumptions") as page:
        page.wait_for_selector("#live[data-intervals=true]")
        drawn_s, sure_s = [], []
        for factor in ("0.1", "0.2", "0.3", "0.4", "0.5"):
            new = f"#live:not([data-version='{page.get_attribute('#live', 'data-version')}'])"
            page.fill("#f-carbon-electricity", factor)
            start = time.perf_counter()
            page.keyboard.press("Enter")
            for times_s, selector in ((drawn_s, new), (sure_s, f"{new}[data-intervals=true]")):
                page.evaluate(_WAIT, selector)
                times_s.append(time.perf_counter() - start)
    drawn, sure = map(statistics.median, (drawn_s, sure_s))
    print(f"A cached run: {run_s:.1f} s. The charts: {drawn:.2f} s, {run_s / drawn:.0f} times as fast.")
    print(f"With their intervals: {sure:.2f} s.")


_WAIT = "async (css) => { while (!document.querySelector(css)) await new Promise(requestAnimationFrame); }"
_PAN = """async () => {
  const map = document.getElementById("map"), start = performance.now();
  for (let step = 0; step < 30; step++) {
    map.dispatchEvent(new KeyboardEvent("keydown", { key: step % 2 ? "ArrowLeft" : "ArrowRight" }));
    await new Promise(requestAnimationFrame);
  }
  return 30_000 / (performance.now() - start);
}"""


def city_map(folder):
    write_study(folder, 10_000, 25)
    with serving(folder, "study.toml") as address, open_page(address, width=1400) as page:
        print(
            f"10,000 buildings are read and drawn in "
            f"{seconds(lambda: page.wait_for_selector('#map[data-frames]')):.0f} s."
        )
        page.wait_for_load_state("networkidle")
        print(f"Moving the map: {page.evaluate(_PAN):.0f} frames a second, with no graphics card.")
        print(f"Colouring it anew: {seconds(lambda: page.select_option('#colour', 'Year built')):.2f} s.")
        page.fill("#find", "H5050")
        found_s = seconds(lambda: (page.keyboard.press("Enter"), page.evaluate(_WAIT, "#building")))
        print(f"Finding one: {found_s:.2f} s.")


if __name__ == "__main__":
    for name, part in {"charts": charts, "map": city_map}.items():
        with tempfile.TemporaryDirectory() as scratch:
            if name in (sys.argv[1:] or [name]):
                part(Path(scratch))
