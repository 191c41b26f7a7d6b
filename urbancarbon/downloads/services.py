"""Ask a public web service politely: one request at a time, under our name, and waiting when it is busy."""

import os
import re
from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any, NamedTuple

import requests
import urllib3

from urbancarbon.errors import InputError

# Too many requests; a gateway's faults, and Overpass's 504 when it is overloaded; PVGIS's 529 likewise.
BUSY = (429, 502, 503, 504, 529)
TRIES, LONGEST_WAIT_S, TIMEOUT_S, MOST_BYTES = 3, 120, 200, 500_000_000
Say = Callable[[str], None]


class Service(NamedTuple):
    """A service, and the variable of the environment that names another server for it."""

    name: str
    public_url: str
    variable: str
    wait_s: int  # after it says that it is busy, unless it says how long

    @property
    def url(self) -> str:
        return os.environ.get(self.variable) or self.public_url


NOMINATIM = Service("Nominatim", "https://nominatim.openstreetmap.org/search", "URBANCARBON_NOMINATIM_URL", 5)
OVERPASS = Service("Overpass", "https://overpass-api.de/api/interpreter", "URBANCARBON_OVERPASS_URL", 30)
PVGIS = Service("PVGIS", "https://re.jrc.ec.europa.eu/api/v5_3/tmy", "URBANCARBON_PVGIS_URL", 5)


class NoAnswer(InputError):
    """A service could not be reached, or refused."""


def ask(service: Service, parameters: Mapping[str, Any], say: Say) -> bytes:
    """Return the body of a service's answer to a GET."""
    if not re.match(r"https?://[^/\s]+", service.url):
        raise InputError(f"{service.variable} must be an address that starts with http:// or https://.")

    class Retry(urllib3.Retry):
        def get_backoff_time(self) -> float:
            """Wait before the first retry too, as the services' terms ask. urllib3 would not."""
            say(f"{service.name} is busy. Trying again in {service.wait_s * len(self.history)} s")
            return service.wait_s * len(self.history)

    retry = Retry(
        TRIES - 1, connect=0, read=0, other=0, status_forcelist=BUSY, retry_after_max=LONGEST_WAIT_S
    )
    body = bytearray()
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=retry))
        session.auth = lambda request: request  # or the default login of ~/.netrc would be sent
        session.headers["User-Agent"] = (
            f"urbancarbon/{version('urbancarbon')} (whole-life carbon of neighbourhoods)"
        )
        try:
            with session.get(service.url, params=parameters, timeout=TIMEOUT_S, stream=True) as response:
                for chunk in response.iter_content(2**20):
                    body += chunk
                    if len(body) > MOST_BYTES:
                        raise NoAnswer(f"{service.name} sent over {MOST_BYTES // 10**6} MB. Ask for less.")
        except requests.exceptions.RetryError:
            raise NoAnswer(f"{service.name} is too busy. Try again later.") from None
        except requests.RequestException as error:
            reason = getattr(error.args[0], "reason", error)
            raise NoAnswer(f"{service.name} could not be reached, or broke off ({reason}).") from None
    if not response.ok:
        # PVGIS explains itself in JSON, and the others in a page.
        words = re.sub(r'<[^>]*>|[{}"]', " ", body[:10_000].decode(errors="replace")).split()
        reason = " ".join(words)[-300:].rstrip(".") or response.reason
        raise NoAnswer(f"{service.name} refused ({response.status_code}): {reason}.")
    return bytes(body)
