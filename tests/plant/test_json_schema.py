import re
import tomllib

import pytest
from jsonschema import Draft202012Validator

from anergy.plant.json_schema import json_schema
from scripts import reference
from tests.plants import HEAD, ROOT

EDITOR = Draft202012Validator(json_schema())


@pytest.mark.parametrize(
    "file", [*sorted(ROOT.glob("examples/*.toml")), ROOT / "anergy/demo/plant.toml"], ids=lambda one: one.stem
)
def test_an_editor_takes_every_example(file):
    EDITOR.validate(tomllib.loads(file.read_text()))


@pytest.mark.parametrize(
    "mistake",
    [
        "[stor]",
        "[sensors]\nT = { unit = 'K', knd = 'mean' }",
        "[components]\nhp = { type = 'heat_pump', area = 3 }",
        "[components]\nhp.type = 'pump'",
    ],
)
def test_an_editor_marks_a_wrong_key(mistake):
    Draft202012Validator.check_schema(EDITOR.schema)
    assert not EDITOR.is_valid(tomllib.loads(HEAD + mistake))


def test_the_reference_is_that_of_the_schema():
    assert reference.FILE.read_text() == reference.page(), "run `make reference`"


def test_the_manual_explains_every_key():
    manual = " ".join(file.read_text() for file in ROOT.glob("docs/*.md") if file != reference.FILE)
    keys = {
        key
        for name, table in EDITOR.schema["$defs"].items()
        if name != "Accuracy"
        for key in table.get("properties", ())
    }
    assert keys - set(re.findall(r"\w+", manual)) - {"a3", "a4"} == set()
