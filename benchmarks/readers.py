"""Does reading take time in proportion to size? Each file is read in a process of its own.

python -m benchmarks.readers
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.meters.read import read_meters
from urbancarbon.site.read import read_features
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.study.site_options import Columns, SiteOptions
from urbancarbon.vocabulary import USES

CORNERS = 16  # with its surfaces, such a building takes 9 kB, as those of German LoD2 tiles do


def surface(kind, ring):
    numbers = " ".join(f"{value:.3f}" for point in (*ring, ring[0]) for value in point)
    return (
        f"<bldg:boundedBy><bldg:{kind}Surface><bldg:lod2MultiSurface><gml:MultiSurface><gml:surfaceMember>"
        f'<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList srsDimension="3">{numbers}</gml:posList>'
        "</gml:LinearRing></gml:exterior></gml:Polygon></gml:surfaceMember></gml:MultiSurface>"
        f"</bldg:lod2MultiSurface></bldg:{kind}Surface></bldg:boundedBy>\n"
    )


def write_city(path, megabytes):
    turn = np.exp(2j * np.pi * np.arange(CORNERS) / CORNERS)
    with path.open("w") as file:
        file.write('<CityModel xmlns:bldg="b" xmlns:gml="g"><gml:Envelope srsName="EPSG:25832"/>')
        for number in range(10**6):
            plan = 405_000 + 30 * (number % 250) + 1j * (5_757_000 + 30 * (number // 250)) + 8 * turn
            low, high = ([(point.real, point.imag, z) for point in plan.tolist()] for z in (60, 69))
            walls = [surface("Wall", [low[at - 1], low[at], high[at], high[at - 1]]) for at in range(CORNERS)]
            faces = surface("Ground", low[::-1]) + surface("Roof", high) + "".join(walls)
            file.write(
                "<cityObjectMember><bldg:Building "
                f'gml:id="b{number}">{faces}</bldg:Building></cityObjectMember>'
            )
            if file.tell() > megabytes * 1e6:
                break
        file.write("</CityModel>")


def write_meters(path, buildings):
    hours = pd.date_range("2023", periods=8760, freq="h").strftime("%Y-%m-%d %H:%M")
    kwh = np.random.default_rng(0).uniform(1, 9, 8760 * buildings).round(2)
    ids = np.repeat([f"b{number}" for number in range(buildings)], 8760)
    pd.DataFrame({"building_id": ids, "timestamp": np.tile(hours, buildings), "electricity_kwh": kwh}).to_csv(
        path, index=False
    )


def read(path):
    started_s = time.process_time()
    if path.suffix == ".gml":
        count = len(read_features(path, None, Columns(), SiteOptions(), {}, USES, Findings()).table)
    else:
        count = len(read_meters(path, CalibrationOptions(), Findings()).power_kw)
    return count, time.process_time() - started_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    with TemporaryDirectory() as folder:
        for name, write, usual in (("city.gml", write_city, 50), ("meters.csv", write_meters, 20)):
            path, seconds = Path(folder, name), []
            for size in (usual, 10 * usual):
                write(path, size)
                with ProcessPoolExecutor(1, get_context("spawn")) as process:
                    count, cpu_s, peak_mb = process.submit(read, path).result()
                seconds.append(cpu_s)
                print(
                    f"{name}: {path.stat().st_size / 1e6:.0f} MB, {count:,} buildings, "
                    f"{cpu_s:.1f} s, {peak_mb:.0f} MB"
                )
            print(f"Ten times the size takes {seconds[1] / seconds[0]:.1f} times as long", flush=True)


if __name__ == "__main__":
    main()
