"""Writes docs/keys.md from the plant file's schema: `make reference`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from anergy.plant.json_schema import json_schema

FILE = Path(__file__).parent.parent / "docs" / "keys.md"
PREFACE = """# Every key of the plant file

Generated from the schema by `make reference`. The [plant file](plant-file.md) and the pages that it links say what
the keys mean, and give the defaults that are not one plain value. `groups`, `templates` and `variants` are described
there alone. A number with a range may be a text with a unit; bare, it is in SI units. **Bold** keys are required in
their table.
"""
WORDS = {"string": "text", "boolean": "`true` or `false`", "integer": "whole number", "number": "number"}
BOUNDS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "to", "exclusiveMaximum": "below"}

Schema = dict[str, Any]
SCHEMA = json_schema()


def page() -> str:
    parts = [PREFACE]
    for title, table, known in _tables():
        rows = [row for row in _rows(table) if row not in known]
        parts.append("\n".join([f"## {title}\n", "| Key | Takes | Default |", "| --- | --- | --- |", *rows, ""]))
    return "\n".join(parts)


def _tables() -> Iterator[tuple[str, Schema, list[str]]]:
    """Each with the rows that an earlier one has given."""
    for name, section in SCHEMA["properties"].items():
        each, title = section.get("additionalProperties") or section.get("items") or {}, f"`[{name}.ID]`"
        if "$ref" in section:
            yield f"`[{name}]`", section, []
        if "$ref" in each:
            yield title, each, []
        for case in each.get("allOf", ()):
            kind = case["if"]["properties"]["type"]["const"]
            yield f"{'`[[events]]`' if 'items' in section else title} of type `{kind}`", case["then"], []
        for index, table in enumerate(each.get("anyOf", ())):
            plain = [one for row in _rows(each["anyOf"][0]) for one in (row, row.replace("**", ""))] if index else []
            source = _resolved(table)["title"].removesuffix("Sensor")
            yield title + f", further keys with {source}" * bool(index), table, plain


def _rows(table: Schema, path: str = "") -> Iterator[str]:
    table = _resolved(table)
    for key, value in table["properties"].items():
        name, inner = path + key, _resolved(value)
        if key == "type":
            continue
        if "properties" in inner:
            yield from _rows(inner, f"{name}.")
        elif "properties" in (item := _resolved(inner.get("items") or {})):
            yield from _rows(item, f"{name}[].")
        elif "properties" in (item := _resolved(inner.get("additionalProperties") or {})):
            yield from _rows(item, f"{name}.ID.")
        else:
            bold = "**" * (key in table.get("required", ()))
            default = f"`{json.dumps(value['default'], ensure_ascii=False)}`" if "default" in value else ""
            yield f"| {bold}`{name}`{bold} | {_takes(inner)} | {default} |"


def _resolved(schema: Schema | bool) -> Schema:
    if not isinstance(schema, dict):
        return {}
    if "$ref" in schema:
        return SCHEMA["$defs"][schema["$ref"].rpartition("/")[2]]
    return _resolved(schema["anyOf"][0]) if schema.get("anyOf", [None])[-1] == {} else schema


def _takes(schema: Schema) -> str:
    schema = _resolved(schema)
    if "description" in schema:
        return str(schema["description"])
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{one}`" for one in schema.get("enum", [schema.get("const")]))
    if "anyOf" in schema:
        return ", or ".join(map(_takes, schema["anyOf"]))
    if "prefixItems" in schema:
        return f"[{'; '.join(map(_takes, schema['prefixItems']))}]"
    if schema.get("type") in ("array", "object"):
        each = _takes(schema.get("items") or schema.get("additionalProperties") or {})
        return ("list" if schema["type"] == "array" else "table") + f" of {each}" * bool(each)
    bounds = (f"{word} {schema[key]:g}" for key, word in BOUNDS.items() if key in schema)
    return " ".join([WORDS.get(schema.get("type", ""), ""), *bounds]).strip()


if __name__ == "__main__":
    FILE.write_text(page(), encoding="utf-8")
