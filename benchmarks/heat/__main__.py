"""Heat networks and heat plans, beside measurements, other programs and published equations.

    python -m benchmarks.heat destest | towns | dhnx PYTHON | scale BUILDINGS

`dhnx` takes the Python of an environment that has DHNx, and needs the solver `cbc` on the path.
"""

import sys

from benchmarks.heat.destest import destest
from benchmarks.heat.peer import beside_dhnx
from benchmarks.heat.real_towns import towns
from benchmarks.heat.scale import scale

PARTS = {"destest": destest, "towns": towns, "dhnx": beside_dhnx, "scale": lambda count: scale(int(count))}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in PARTS:
        sys.exit(__doc__)
    print(PARTS[sys.argv[1]](*sys.argv[2:]).round(3).to_string())
