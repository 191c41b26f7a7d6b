"""A command that runs beside the app, in a process of its own, so that it can be stopped at any moment."""

import os
import re
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_DONE = (0, 3)  # the second is the exit code where some buildings failed
_COUNTING = "Working out the results"
_STATES = re.compile(r"Building states.* of which ([\d,]+) are not in the cache")


class Job:
    """`run`, `calibrate` or `optimise`, and what it has said so far."""

    def __init__(self, command: str, arguments: Sequence[str], folder: Path) -> None:
        self.command, self._id, self._is_cancelled = command, os.urandom(4).hex(), False
        self._step, self._error = "Reading the study", ""
        self._share: float | None = None
        paths = os.pathsep.join(str(Path(path).resolve()) for path in sys.path)
        self._process = subprocess.Popen(
            # -P keeps the study's folder off the path of modules.
            [sys.executable, "-P", "-m", "urbancarbon", command, *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONPATH": paths, "PYTHONIOENCODING": "utf-8", "TTY_COMPATIBLE": "0"},
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        assert self._process.stderr
        with self._process:
            for line in filter(None, map(str.strip, self._process.stderr)):
                self._error = line.removeprefix("Error: ")
                if counts := re.fullmatch(r"EnergyPlus: (\d+)/(\d+)", line.replace(",", "")):
                    done, total = map(int, counts.groups())
                    self._step = f"Simulating: {done:,} of {total:,}" if done < total else _COUNTING
                    self._share = done / total if done < total else None
                elif missing := _STATES.fullmatch(line):
                    self._step = _COUNTING if missing[1] == "0" else f"Simulating: 0 of {missing[1]}"
                elif line.startswith("This may take"):
                    self._step += f". {line.partition('. ')[0]}; a sample is quicker"
                elif line.startswith(("Counting", "Choosing", "Assessing", "Setting", "Fitting", "Sampling")):
                    self._step = line

    @property
    def is_running(self) -> bool:
        """Whether it has yet to end."""
        return self._listener.is_alive()

    def status(self) -> dict[str, Any]:
        """Say how the job stands, for the page."""
        if self.is_running:
            state = "running"
        elif self._process.returncode in _DONE:
            state = "done"
        else:
            state = "cancelled" if self._is_cancelled else "failed"
        job = {"id": self._id, "command": self.command, "state": state}
        return job | {"step": self._step, "share": self._share, "error": self._error * (state == "failed")}

    def cancel(self) -> None:
        """Stop it. The engine's finished runs are kept, and earlier results stay whole."""
        self._is_cancelled = True
        self._process.terminate()
        self._listener.join(10)
        self._process.kill()
        self._listener.join()
