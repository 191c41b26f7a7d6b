"""The largest input that is accepted. Each limit lies above real use, so passing one means a wrong file."""

from urbancarbon.errors import InputError
from urbancarbon.study.site_options import MOST_STOREYS, TALLEST_M

MAX_FEATURES = 2_000_000
MAX_OUTLINE_VERTICES = 20_000
MAX_FILE_VERTICES = 50_000_000
MAX_STOREYS = 250
MAX_HEIGHT_M = 1_200
MAX_UNZIPPED_BYTES = 2 * 1024**3
MAX_ZIP_MEMBERS = 10_000
# This far from the centre, the local projection still keeps areas within 0.3%.
MAX_SITE_RADIUS_M = 300_000


def check_size(storeys: float, height_m: float, place: str) -> None:
    """Refuse a building that a study makes too tall, whether by a size or by a change of size."""
    if storeys > MOST_STOREYS or round(height_m, 3) > TALLEST_M:
        raise InputError(
            f"{place}: it would have {storeys:,.0f} storeys and be {height_m:,.0f} m high, and the limits "
            f"are {MOST_STOREYS} storeys and {TALLEST_M:,} m. Make it lower."
        )


def check_feature_count(name: str, count: int) -> None:
    """Refuse a file with more features than `MAX_FEATURES`."""
    if count > MAX_FEATURES:
        raise InputError(
            f"{name} has {count:,} features, and the limit is {MAX_FEATURES:,}. "
            "Cut out the area that you need."
        )


def check_unzipped_size(name: str, size_bytes: int) -> None:
    """Refuse a file that is larger than `MAX_UNZIPPED_BYTES` once unpacked."""
    if size_bytes > MAX_UNZIPPED_BYTES:
        raise InputError(
            f"{name} holds more than the limit of {MAX_UNZIPPED_BYTES / 1024**3:g} GB, unzipped. "
            "Cut out the area that you need, or save it as a GeoPackage."
        )
