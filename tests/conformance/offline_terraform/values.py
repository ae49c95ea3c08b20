"""Terraform values, and the provider's schema that gives them their shape."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Value = dict[str, Any]
Block = dict[str, Any]

UNKNOWN: Any = type("Unknown", (), {"__repr__": lambda _: "(unknown)"})()

SCHEMA: dict[str, dict[str, Block]] = json.loads(
    Path(os.environ["JUDGES_PROVIDER_SCHEMA"]).read_text()
)
# The package that the schema comes from does not say what is sensitive.
SCHEMA["resource"]["aws_ssm_parameter"]["attributes"]["value"]["sensitive"] = True


def known(value: Any) -> bool:
    if isinstance(value, dict):
        return all(map(known, value.values()))
    if isinstance(value, list):
        return all(map(known, value))
    return value is not UNKNOWN


def settings(value: Value, block: Block, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every argument and block that is set, at any depth, with its dotted path."""
    for name in block["attributes"]:
        if value[name] is not None:
            yield prefix + name, value[name]
    for name, spec in block["block_types"].items():
        items = value[name] if isinstance(value[name], list) else [value[name]]
        for item in items:
            if isinstance(item, dict):
                yield prefix + name, item
                yield from settings(item, spec["block"], f"{prefix}{name}.")


def empty(block: Block) -> Value:
    """The value of a block in which nothing is set."""
    return dict.fromkeys(block["attributes"]) | {
        name: None if spec["nesting_mode"] == "single" else []
        for name, spec in block["block_types"].items()
    }


def nested(value: Any, path: str) -> list[Any]:
    """Everything that is set at a dotted path, through any lists on the way."""
    found = value if isinstance(value, list) else [value]
    for name in path.split("."):
        children = [item.get(name) for item in found]
        found = [
            item
            for child in children
            for item in (child if isinstance(child, list) else [child])
            if item is not None
        ]
    return found
