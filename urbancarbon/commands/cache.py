"""Look at the cache of engine runs, or empty it."""

from pathlib import Path
from typing import NamedTuple

from urbancarbon.commands.paths import PathLike
from urbancarbon.execution.cache import Cache


class CacheUse(NamedTuple):
    """Show or clear the cache of engine runs."""

    folder: Path
    runs: int
    size_mb: float
    limit_mb: float


def cache(*, cache: PathLike | None = None, clear: bool = False) -> CacheUse:
    """Return the cache's folder, runs and size. `clear` first removes every run from it, and nothing else."""
    store = Cache(cache)
    if clear:
        store.trim(0)
    sizes = [stat.st_size for _, stat in store.entries()]
    return CacheUse(store.folder, len(sizes), sum(sizes) / 1e6, store.limit_bytes / 1e6)
