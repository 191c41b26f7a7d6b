"""Users' XML, streamed. No entity is expanded, and nothing is fetched."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from lxml import etree

from urbancarbon.errors import InputError

Element = Any  # lxml's
_START_BYTES = 4096


def is_xml(path: Path) -> bool:
    """Return whether a file begins as XML does. One that can't be opened is not."""
    try:
        with path.open("rb") as file:
            return file.read(_START_BYTES).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
    except OSError:
        return False


def local_name(element: Element) -> str:
    """Return an element's tag without its namespace."""
    return str(element.tag).rpartition("}")[2]


def child_text(element: Element, *path: str) -> str:
    """Return the stripped text down a path of local names, or "" where there is none."""
    return str(element.findtext("/".join(f"{{*}}{name}" for name in path)) or "").strip()


def stream_elements(path: Path, name: str, tags: Collection[str]) -> Iterator[Element]:
    """Each whole element with one of these local names, unless it lies in another. It is then forgotten."""
    wanted, is_checked = [f"{{*}}{tag}" for tag in tags], False
    try:
        with path.open("rb") as file:
            events = etree.iterparse(
                file,
                tag=wanted,
                resolve_entities=False,
                no_network=True,
                load_dtd=False,
                remove_comments=True,
                remove_pis=True,
            )
            for _, element in events:
                if not is_checked and element.getroottree().docinfo.doctype:
                    raise InputError(
                        f"{name}: it declares a document type, which is not read. Remove that line."
                    )
                is_checked = True
                if next(element.iterancestors(*wanted), None) is None:
                    yield element
                    element.clear()
                    if (before := element.getprevious()) is not None and not len(before):
                        element.getparent().remove(before)
    except etree.LxmlError as error:
        reason = str(getattr(error, "msg", error)).partition(", line")[0][:100]
        raise InputError(
            f"{name}, line {getattr(error, 'lineno', 1)}: the XML is damaged or cut short ({reason}). "
            "Download or export it again."
        ) from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror or error}). Check the file.") from None
