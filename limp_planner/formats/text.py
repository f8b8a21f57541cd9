"""The one place that reads users' text and YAML files, however they were saved."""

from __future__ import annotations

import codecs
import os
from pathlib import Path
from typing import Any

import yaml

MAX_TEXT_BYTES = 32 << 20
MAX_YAML_BYTES = 4 << 20
MAX_YAML_DEPTH = 20
MAX_YAML_VALUES = 500_000  # with every alias written out

# What reading JSON of the wrong shape can raise.
MISSHAPEN = ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError

FilePath = str | os.PathLike[str]
_Loader: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_text(path: FilePath, limit: int = MAX_TEXT_BYTES) -> str:
    try:
        if not Path(path).is_file():
            Path(path).stat()
            raise ValueError(f"{path}: this is not a regular file")
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise ValueError(f"{path}: the file is larger than the limit of {limit >> 20} MiB")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{path}: line {line} is not UTF-8 or UTF-16; save it as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[:2].count(0) == 1:  # all our formats begin with an ASCII character
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def read_yaml(path: FilePath, *, repeats: bool = False) -> Any:
    """Return dicts, lists and strings. The reader of each key decides what its string means.

    With `repeats`, a key may come twice, and the later one adds to or replaces the earlier.
    """
    text = read_text(path, MAX_YAML_BYTES)
    try:
        return _build(text, repeats)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if "\t" in text else ""
        hint += "; replace the non-breaking spaces" if "\xa0" in text else ""
        raise ValueError(f"{path}: {line}this is not valid YAML ({error.problem}){hint}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise ValueError(f"{path}: {str(error).splitlines()[0]}") from None


def _build(text: str, repeats: bool) -> Any:
    """Build the document from parser events, so that the limits hold before memory is spent."""
    documents: list[Any] = []
    items, values = documents, 0
    opened: list[tuple[Any, list[Any], int]] = []
    anchors: dict[str, tuple[Any, int]] = {}
    value: Any
    events: Any = yaml.parse(text, _Loader)
    for event in events:
        where = f"line {event.start_mark.line + 1}"
        if isinstance(event, yaml.CollectionStartEvent):
            if len(opened) == MAX_YAML_DEPTH:
                raise ValueError(f"{where}: nested deeper than the limit of {MAX_YAML_DEPTH}")
            opened.append((event, items, values))
            items = []
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            start, outer, before = opened.pop()
            is_mapping = isinstance(event, yaml.MappingEndEvent)
            value = _mapping(items, start.start_mark.line + 1, repeats) if is_mapping else items
            items, anchor, size = outer, start.anchor, values - before + 1
            values += 1
        elif isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in ("", "~", "null")
            value, anchor, size = None if is_null else event.value, event.anchor, 1
            values += 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise ValueError(f"{where}: the alias *{event.anchor} has no finished anchor")
            (value, size), anchor = anchors[event.anchor], None
            values += size
        else:
            continue
        if values > MAX_YAML_VALUES:
            raise ValueError(f"{where}: more than the limit of {MAX_YAML_VALUES:,} values")
        if anchor:
            anchors[anchor] = value, size
        items.append(value)
    documents = [document for document in documents if document is not None]
    if len(documents) != 1:
        raise ValueError("there is more than one YAML document" if documents else "it is empty")
    return documents[0]


def _mapping(items: list[Any], line: int, repeats: bool) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    mapping: dict[str, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str):
            raise ValueError(f"the mapping from line {line} has a key that is not a name")
        if key in mapping and not repeats:
            raise ValueError(f"the key '{key}' appears twice from line {line} on; keep one")
        if key == "<<" and isinstance(value, dict):
            merged |= value
        else:
            mapping[key] = _overlaid(mapping.get(key), value)
    return merged | mapping


def _overlaid(earlier: Any, later: Any) -> Any:
    if not (isinstance(earlier, dict) and isinstance(later, dict)):
        return later
    return earlier | {key: _overlaid(earlier.get(key), value) for key, value in later.items()}


def write_atomically(path: FilePath, data: bytes) -> None:
    """Write aside and rename, so that a crash leaves the old file or the new one."""
    target = Path(path)
    if target.exists() and not target.is_file():  # such as /dev/stdout
        target.write_bytes(data)
        return
    aside = target.with_name(f".{target.name}.partial")
    try:
        with aside.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        aside.replace(target)
    except OSError as error:
        aside.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(target)) from None
