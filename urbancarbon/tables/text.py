"""Users' text files, whatever encoding they were saved in."""

import io
import math
import re
import zipfile
import zlib
from pathlib import Path

import charset_normalizer

from urbancarbon.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_NESTING = 50  # lists and tables within each other
GZIP_SIGNATURE = b"\x1f\x8b"
ZIP_SIGNATURE = b"PK\x03\x04"  # the first bytes of an archive, and so of an .xlsx workbook

# Of those that fit, the first is taken: on a short table, the library's own ranking can put Windows-1252
# above valid UTF-8. Other code pages can't be told from Windows-1252, and would change ids.
_NARROW, _WIDE = ["ascii", "utf_8", "cp1252", "latin_1"], ["utf_32", "utf_16", "utf_16_le", "utf_16_be"]
# Control characters; UTF-8's byte-order mark in another encoding; or no digit, comma or line end at all.
_NOT_TEXT = re.compile(r"[\x00-\x08]|^ï»¿|^[^\x00-\x7f]+$")


def read_text(path: Path) -> str:
    """Read a text file in any usual encoding, with every line ending as a line feed."""
    return decode(read_bytes(path), path)


def read_bytes(path: Path) -> bytes:
    """Read a file, or raise an `InputError` that says why it can't be read."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the path of a file.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{path}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB. Keep only what is needed."
            )
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). "
            "Close it in other programs, and check that you may read it."
        ) from None


def only_file_in_zip(path: Path, data: bytes, suffix: str) -> bytes:
    """Return the contents of the one file with this suffix in a zip archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            [member] = [
                entry
                for entry in archive.infolist()
                if entry.filename.lower().endswith(suffix)
                and not entry.filename.startswith("__MACOSX")
                and entry.file_size < MAX_FILE_BYTES
            ]
            return archive.read(member)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError):
        raise InputError(
            f"{path}: this zip archive is damaged, or does not hold one {suffix} file. Unzip it yourself."
        ) from None


def decode(data: bytes, source: object) -> str:
    """Decode text that is in Unicode or Windows-1252, with every line ending as a line feed."""
    usual = _WIDE if b"\x00" in data else _NARROW  # or a short table may pass for Chinese in UTF-16
    # With no threshold, since tables of numbers look like noise to a detector that is made for prose.
    matches = charset_normalizer.from_bytes(
        data, cp_isolation=usual, threshold=math.inf, preemptive_behaviour=False
    )
    for text in map(str, sorted(matches, key=lambda match: usual.index(match.encoding))):
        if not _NOT_TEXT.search(text, 0, 4096) and "\x00" not in text:
            # DOS programs end a file with Ctrl-Z.
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{source}: this is not a text file, or is cut short. Save it as plain text in UTF-8.")
