"""How many engine runs a user asks for with `--sample`."""

from typing import Literal

from urbancarbon.errors import InputError

SampleSize = int | Literal["auto"]
FEWEST_RUNS = 10


def checked_size(sample: object) -> SampleSize:
    """Return the size that a user gave, or an error that says what to give."""
    text = str(sample).strip().casefold()
    if text == "auto":
        return "auto"
    if not text.isdecimal() or int(text) < FEWEST_RUNS:
        raise InputError(
            f"sample is '{sample}'. Give a number of engine runs, {FEWEST_RUNS} or more, or auto."
        )
    return int(text)
