"""A hash of the code that runs the engine: for the cache's keys, and to refuse a worker with other code."""

import ast
import functools
import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_BUILDER = "urbancarbon.execution.pool"  # all that decides a run's result is imported from here


@functools.cache
def builder_version() -> str:
    """A hash of the code that builds and runs a model, so that no change to it is served stale results."""
    texts = (text for _, text in sorted(builder_modules().items()))
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:12]


def builder_modules() -> dict[str, str]:
    """Give the text of the engine's pool, and of each module of the package that it imports at any remove."""
    texts, waiting = dict[str, str](), [_BUILDER]
    while waiting:
        package, *parts = (name := waiting.pop()).split(".")
        path = _PACKAGE.joinpath(*parts).with_suffix(".py")
        if package == "urbancarbon" and parts and name not in texts and path.is_file():
            texts[name] = path.read_text(encoding="utf-8")
            waiting += _imported_names(ast.parse(texts[name]).body)
    return texts


def _imported_names(statements: Iterable[ast.AST]) -> Iterator[str]:
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        for block in ("body", "orelse", "handlers", "finalbody", "cases"):
            yield from _imported_names(getattr(node, block, ()))
