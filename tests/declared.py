"""Check a result's tables against `urbancarbon/columns.toml`."""

from pathlib import Path

_DTYPE_KINDS = {"text": "O", "whole": "iuf", "number": "iuf", "yes or no": "b", "time": "M"}


def assert_declared(results):
    """Assert that each table that was written is declared, with each of its columns and their types."""
    names = {
        Path(file).stem
        for file in results.manifest["files"]
        if file.endswith((".csv", ".parquet")) and "/" not in file
    }
    assert names <= set(results.declared)
    for name in names:
        for heading, values in getattr(results, name).items():
            column = results.declared[name].column(heading)
            assert column or name == "sweeps", f"Declare {heading} of {name} in urbancarbon/columns.toml."
            if column and column.type in _DTYPE_KINDS and values.notna().any():
                assert values.dtype.kind in _DTYPE_KINDS[column.type], (name, heading)
