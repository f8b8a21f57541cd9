"""The rosbags library, which is optional, and its type store with our messages in it."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from limp_planner.formats.messages import STATUS, Fields
from limp_planner.formats.scenario import CONFIG

try:
    import apsw  # noqa: F401  # older releases of rosbags do without it
    from rosbags.interfaces import Nodetype
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore
except ImportError:
    raise ImportError(
        "bags need the rosbags library: pip install 'rosbags>=0.11.9', or the [bags] extra"
    ) from None


# The fields that each version of bags added to `fleet_status`, the newest first.
ADDED: tuple[dict[str, tuple[str, ...]], ...] = (
    {"FleetStatus": ("blocks", "more_blocks"), "RobotStatus": ("mode",)},
    {"FleetStatus": ("obstacles",)},
)


@cache
def typestore(versions_back: int = 0) -> Any:
    store = get_typestore(Stores.ROS2_JAZZY)
    types: dict[str, Any] = {}
    for folder in ("msg_definitions", "msg"):  # installed, or in a checkout
        for file in CONFIG.with_name(folder).glob("*.msg"):
            types |= get_types_from_msg(file.read_text(), f"limp_planner/msg/{file.stem}")
    for name, added in (entry for version in ADDED[:versions_back] for entry in version.items()):
        fields = types[f"limp_planner/msg/{name}"][1]
        fields[:] = [field for field in fields if field[0] not in added]
    store.register(types)
    return store


def read_any_status(data: bytes) -> Any:
    """Decode a FleetStatus of any release. It lacks the fields that were added since."""
    for versions_back in range(len(ADDED)):
        with suppress(Exception):  # the decoder lets out whatever its parsing trips on
            return typestore(versions_back).deserialize_cdr(data, STATUS)
    return typestore(len(ADDED)).deserialize_cdr(data, STATUS)


def serialize(msgtype: str, fields: Fields) -> bytes:
    return bytes(typestore().serialize_cdr(_message(msgtype, fields), msgtype))


def _message(msgtype: str, fields: Fields) -> Any:
    store = typestore()
    definitions = store.fielddefs[msgtype][1]
    return store.types[msgtype](*[_value(kind, fields.get(name)) for name, kind in definitions])


def _value(kind: Any, given: Any) -> Any:
    """Convert a field's value, or make its default."""
    nodetype, detail = kind
    if nodetype == Nodetype.NAME:
        return _message(detail, given or {})
    if nodetype == Nodetype.BASE:
        return given if given is not None else "" if detail[0] == "string" else 0
    element, length = detail
    if element[0] == Nodetype.BASE and element[1][0] != "string":
        return np.zeros(length, element[1][0]) if given is None else given
    return [_value(element, item) for item in given or ()]
