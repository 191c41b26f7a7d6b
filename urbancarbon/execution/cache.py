"""Engine results on disk, one small file each, safe to share between jobs."""

import contextlib
import hashlib
import os
import time
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path

import platformdirs

from urbancarbon.errors import InputError, disk_error
from urbancarbon.execution.stored_demand import is_whole

DEFAULT_LIMIT_MB = 4000  # some 100,000 runs
_ENTRY = "[0-9a-f][0-9a-f]/" + "[0-9a-f]" * 64  # nothing else in the folder is ever removed


class Cache:
    """A folder of engine runs, by key."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        self.folder = Path(
            folder or os.environ.get("URBANCARBON_CACHE") or platformdirs.user_cache_dir("urbancarbon")
        )
        limit = os.environ.get("URBANCARBON_CACHE_MB", str(DEFAULT_LIMIT_MB))
        if not limit.strip().isdigit():
            raise InputError(f"URBANCARBON_CACHE_MB is '{limit}'. Set it to a whole number of megabytes.")
        self.limit_bytes = int(limit) * 1_000_000

    def prepare(self) -> None:
        """Make the folder, or say why that can't be done."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            fix = "Choose another folder with --cache."
            raise disk_error(f"the cache {self.folder}", error, fix) from None

    def get(self, key: str) -> bytes | None:
        """A run's packed demand. None if the entry is missing or damaged; it is then simply run again."""
        path = self._path(key)
        try:
            packed = path.read_bytes()
        except OSError:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # marks it as used
        return packed if is_whole(key, packed) else None

    def put(self, key: str, packed: bytes) -> None:
        """Store a run's packed demand, whole or not at all."""
        path = self._path(key)
        partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(packed)
            partial.replace(path)
        except OSError as error:
            if self.get(key) is None:  # otherwise another job has just stored the same run
                fix = "Free some space or choose another --cache, and run again: finished runs are kept."
                raise disk_error(f"the cache {self.folder}", error, fix) from None
        finally:
            with contextlib.suppress(OSError):
                partial.unlink(missing_ok=True)

    def remember(self, inputs: bytes, make: Callable[[], bytes]) -> bytes:
        """Return what `make` gives, from the cache if it is there. `inputs` holds all that it depends on."""
        path = self._path(hashlib.sha256(inputs).hexdigest()).with_suffix(".derived")
        with contextlib.suppress(OSError):
            stored = path.read_bytes()
            if stored[:32] == hashlib.sha256(inputs + stored[32:]).digest():
                return stored[32:]
        made = make()
        with contextlib.suppress(OSError):  # it is quick to make again
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(hashlib.sha256(inputs + made).digest() + made)
        return made

    def entries(self, suffixes: Iterable[str] = ("demand",)) -> list[tuple[Path, os.stat_result]]:
        """Return each run's file with its size and times, the most recently used first."""
        found = []
        for path in (path for suffix in suffixes for path in self.folder.glob(f"{_ENTRY}.{suffix}")):
            with contextlib.suppress(OSError):
                found.append((path, path.stat()))
        return sorted(found, key=lambda entry: -entry[1].st_mtime)

    def trim(self, limit_bytes: int | None = None) -> None:
        """Remove the entries used longest ago until the rest fit, and what killed jobs left half written."""
        room_bytes = self.limit_bytes if limit_bytes is None else limit_bytes
        for path, stat in self.entries(("demand", "derived")):
            room_bytes -= stat.st_size
            if room_bytes < 0:
                with contextlib.suppress(OSError):
                    path.unlink()
        for path in self.folder.glob(f"{_ENTRY}.*.partial"):
            with contextlib.suppress(OSError):
                if path.stat().st_mtime < time.time() - 3600:
                    path.unlink()

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.demand"
