import json
from contextlib import nullcontext
from pathlib import Path

import pytest
import tomllib
from jsonschema import Draft202012Validator

import broach

ROOT = Path(__file__).parents[3]
VALIDATOR = Draft202012Validator(broach.Model.schema())
CUBE = {"name": "cube", "type": "block", "size": [1, 1, 1]}


def cube(step=None, **sections):
    return {"version": 1, "features": [CUBE, {"name": "it"} | step] if step else [CUBE]} | sections


def test_the_examples_and_every_model_of_the_tests_that_builds_are_valid():
    Draft202012Validator.check_schema(VALIDATOR.schema)
    for file in [*ROOT.glob("examples/*.toml"), *ROOT.glob("tests/**/*.toml")]:
        text = file.read_text(encoding="utf-8")
        assert "expect refusal" in text or VALIDATOR.is_valid(tomllib.loads(text)), file


@pytest.mark.parametrize(
    ("model", "is_sound"),
    [
        (cube({"type": "sphere", "radius": 1, "name": "a b"}), False),
        (cube({"type": "sphere", "radius": 1, "name": "größe_1-a"}), True),
        (cube({"type": "sphere", "radius": -1}), False),
        (cube({"type": "sphere", "radius": 2e10}), False),
        (cube({"type": "sphere", "radius": -1, "suppressed": False}), False),
        (cube({"type": "sphere", "radius": -1, "suppressed": True}), True),
        (cube({"type": "block", "size": [1, 1]}), False),
        (cube({"type": "circular_pattern", "of": "cube", "copies": 0}), False),
        (cube(parameters={"2nd": 1}), False),
        (cube(parameters={"pi": 3}), False),
        (cube(parameters={"_höhe2": 1}), True),
        (cube(profiles={"unused": {"type": "circle", "radius": 0}}), True),
        (cube(presentation={"colour": "Red", "background": "#abc"}), True),
        (cube(presentation={"colour": "mauve"}), False),
        (cube(presentation={"colour": "#abcd"}), False),
        (cube(presentation={"colour": [255, 0, 0]}), False),
        (cube(presentation={"styles": [{"transparency": 2}]}), False),
    ],
)
def test_the_schema_and_the_kernel_agree(model, is_sound):
    assert VALIDATOR.is_valid(model) == is_sound
    with nullcontext() if is_sound else pytest.raises(broach.Error):
        broach.Model.parse(json.dumps(model), "json").evaluate()
