"""Puts generated tables into a page of the docs."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def publish(page: str, name: str, table: str) -> None:
    """Prints the table, and replaces what stands between the page's two comments of this name."""
    print(f"{name}\n{table}\n", flush=True)
    file = ROOT / "docs" / page
    between = re.compile(rf"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
    text, found = between.subn(lambda match: f"{match[1]}{table}\n{match[2]}", file.read_text(encoding="utf-8"))
    if found != 1:
        raise SystemExit(f"{file} has no place for the table {name!r}")
    file.write_text(text, encoding="utf-8")
