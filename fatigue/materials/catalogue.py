"""The library's data files, as plain tables."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any


@cache
def _documents() -> list[dict[str, Any]]:
    paths = sorted((Path(__file__).parent / "data").glob("*.toml"))
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """Every entry by name. A short name holds the entry that it stands for. Do not change what this returns."""
    entries: dict[str, dict[str, Any]] = {}
    for document in _documents():
        full = {name: entry | {"based_on": name} for name, entry in document["materials"].items()}
        entries |= {short: full[name] for short, name in document.get("short_names", {}).items()} | full
    return entries


@cache
def first_edition_names() -> dict[str, str]:
    """The short names that stood for another entry in edition 1, each with that entry's name."""
    return {short: name for each in _documents() for short, name in each.get("first_edition_names", {}).items()}
