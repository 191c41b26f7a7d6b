"""An engine run's result as bytes: what the cache holds, and what a cluster sends to and fro.

A checksum and a line of JSON come first, so that a result is checked and its notes read without unpacking it.
"""

import json
import zlib
from typing import Any, NamedTuple

import numpy as np

from urbancarbon.energyplus.engine import Demand

_FORMAT = b"urbancarbon demand 2\n"
_BODY = len(_FORMAT) + 4


class RunNotes(NamedTuple):
    """What went wrong in an engine run. Each field is empty if that did not."""

    severe_errors: str = ""  # those that the engine reported and ran on from
    simplified_after: str = ""  # why a first try failed, where a simpler model gave the result
    retried_after: str = ""  # the same, where a second try of the same model gave it
    failure: str = ""  # why there is no result


def pack_demand(key: str, demand: Demand) -> bytes:
    """Return a demand with its series named, as compressed float32."""
    fields = demand._asdict()
    series = {name: hours for name, hours in fields.items() if isinstance(hours, np.ndarray)}
    notes = {name: text for name, text in fields.items() if isinstance(text, str)}
    header = json.dumps({"key": key, "series": list(series), "notes": notes}).encode()
    body = header + b"\n" + zlib.compress(np.array(list(series.values()), "<f4").tobytes(), 1)
    return _FORMAT + zlib.crc32(body).to_bytes(4) + body


def is_whole(key: str, packed: bytes) -> bool:
    """Return whether the bytes are the undamaged result of the run with this key."""
    checksum = zlib.crc32(memoryview(packed)[_BODY:]).to_bytes(4)
    return packed.startswith(_FORMAT + checksum) and _header(packed)["key"] == key


def notes_of(packed: bytes) -> RunNotes:
    """Return what was stored of a run's troubles."""
    return RunNotes(**_header(packed)["notes"])


def unpack_demand(packed: bytes) -> Demand:
    """Return the demand that `pack_demand` was given."""
    header, hours = _header(packed), zlib.decompress(packed[packed.index(b"\n", _BODY) + 1 :])
    series = np.frombuffer(hours, "<f4").reshape(len(header["series"]), -1)
    return Demand(**dict(zip(header["series"], series, strict=True)), **header["notes"])


def _header(packed: bytes) -> dict[str, Any]:
    return json.loads(packed[_BODY : packed.index(b"\n", _BODY)])
