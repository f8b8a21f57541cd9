"""Opening a bag's files, though some of their message definitions are of no known encoding.

rosbag2 writes `unknown` for a type whose definition it cannot find, such as an action's feedback.
The rosbags library then refuses the whole bag, so those definitions are hidden from it.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import apsw
from rosbags.rosbag2.reader import DirectoryReader, Reader
from rosbags.rosbag2.storage_mcap import McapReader

ENCODINGS = "ros2msg", "ros2idl"


class _Schemas(dict[int, Any]):
    def __setitem__(self, key: int, schema: Any) -> None:
        known = schema.encoding in (*ENCODINGS, "omgidl")
        super().__setitem__(key, schema if known else schema._replace(encoding=""))


class _Mcap(McapReader):
    def __init__(self, path: Any) -> None:
        super().__init__(path)
        self.schemas = _Schemas()


class _Folder(DirectoryReader):
    STORAGE_PLUGINS = {**DirectoryReader.STORAGE_PLUGINS, "mcap": _Mcap}  # noqa: RUF012


class _Reader(Reader):
    STORAGE_PLUGINS = {**Reader.STORAGE_PLUGINS, "dir": _Folder, ".mcap": _Mcap}  # noqa: RUF012


def _hide_in_sqlite(database: Any) -> None:
    """A temporary view comes before the table of its name, and leaves the file as it is."""
    if database.execute("PRAGMA table_info(message_definitions)").fetchall():
        database.execute(
            "CREATE TEMP VIEW message_definitions AS "
            f"SELECT * FROM main.message_definitions WHERE encoding IN {ENCODINGS}"
        )


def open_reader(path: Path) -> Reader:
    reader = _Reader(path)
    apsw.connection_hooks.append(_hide_in_sqlite)
    try:
        reader.open()
    finally:
        apsw.connection_hooks.remove(_hide_in_sqlite)
    return reader
