import copy
import math
import pickle
import re
import runpy
import shutil
from pathlib import Path

import pytest

import broach

ROOT = Path(__file__).parents[3]


def test_an_edit_builds_only_what_depends_on_it(plate):
    assert plate.parameters == {"width": 60, "bore": 10}
    plate.evaluate()
    assert plate.set("bore", "0.5 in").evaluate().volume == pytest.approx(24000 - 10 * math.pi * 6.35**2)
    assert plate.steps_built == 1
    assert plate.step("hole")["radius"] == "bore / 2"
    plate.set("hole.at", {"on": "base.top", "origin": [0, 20]})
    assert plate.evaluate().volume == pytest.approx(24000 - 5 * math.pi * 6.35**2)


def test_steps_are_inserted_suppressed_moved_and_removed(plate):
    plate.add("corners", "fillet", edges={"parallel": [0, 0, 1]}, radius=5, before="hole")
    rounded = 24000 - 250 * (4 - math.pi)
    assert plate.evaluate(until="corners").volume == pytest.approx(rounded)
    assert plate.reorder("corners").steps == ["base", "hole", "corners"]
    assert plate.suppress("hole").evaluate().volume == pytest.approx(rounded)
    plate.remove("corners").edit("hole", suppressed=None, through=None, depth=4)
    assert plate.evaluate().volume == pytest.approx(24000 - 100 * math.pi)


def test_faces_and_edges_are_listed_by_name(plate):
    (top,) = plate.faces("base.top")
    assert (top.kind, top.normal, top.area) == ("plane", (0, 0, 1), pytest.approx(2400 - 25 * math.pi))
    assert len(plate.faces()) == 7
    rims = [edge for edge in plate.edges() if edge.kind == "circle"]
    assert [(edge.length, edge.convex) for edge in rims] == [(pytest.approx(10 * math.pi), True)] * 2
    assert plate.add("break", "chamfer", edges=rims[0].name, distance=1).evaluate().faces == 8


def test_a_failure_names_its_feature_and_keeps_the_last_good_solid(plate):
    plate.add("hollow", "shell", open="base.top", thickness=-30)
    with pytest.raises(broach.Error, match="the largest thickness that works") as caught:
        plate.evaluate()
    assert (caught.value.kind, caught.value.feature) == ("build", "hollow")
    assert plate.last_good().faces == 7


def test_a_bad_edit_changes_nothing(plate):
    before = plate.to_text()
    with pytest.raises(broach.Error, match="depth"):
        plate.edit("hole", dpeth=3)
    with pytest.raises(ValueError, match="not JSON compliant"):
        plate.set("width", math.nan)
    with pytest.raises(TypeError, match="cannot hold"):
        plate.add("next", "sphere", radius=object())
    assert plate.to_text() == before


def test_copies_and_pickles_stay_parametric_and_apart(plate):
    for other in (copy.copy(plate), copy.deepcopy(plate), pickle.loads(pickle.dumps(plate))):
        assert other.set("width", 30).evaluate().volume == pytest.approx(12000 - 62.5 * math.pi)
        assert (other.name, plate.parameters["width"]) == ("plate", 60)
    assert pickle.loads(pickle.dumps(broach.Model("bare", size=2))).parameters == {"size": 2}


def test_a_pickle_holds_its_imported_base(plate, tmp_path):
    plate.evaluate().write(tmp_path / "base.step")
    model = broach.Model.open(tmp_path / "base.step").add("dent", "sphere", radius=3, combine="cut")
    data = pickle.dumps(model)
    (tmp_path / "base.step").unlink()
    assert pickle.loads(data).evaluate().volume == pytest.approx(24000 - 254.5 * math.pi)


def test_a_renamed_step_keeps_what_refers_to_it(plate):
    assert plate.rename("base", "stock").step("hole")["through"] == "stock.bottom"
    assert plate.evaluate().volume == pytest.approx(24000 - 250 * math.pi)


def test_the_pickles_of_a_release_still_load():
    model, shape, error = pickle.loads((ROOT / "tests/released/0.1.0/washer.pickle").read_bytes())
    # A plate less a bore of radius 4 and a chamfer of 1.
    taken = 160 * math.pi + math.pi * (4 + 1 / 3)
    assert [shape.volume, model.set("width", 50).evaluate().volume] == pytest.approx([12000 - taken, 15000 - taken])
    assert (error.kind, error.feature) == ("build", "bevel")


def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    Path("tutorial.py").write_text("\n".join(blocks), encoding="utf-8")
    runpy.run_path("tutorial.py")
    assert broach.evaluate("mount.toml").volume == pytest.approx(broach.evaluate("mount.step").volume)


@pytest.mark.parametrize("page", ["python", "topology"])
def test_the_snippets_of_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(encoding="utf-8"), re.DOTALL)
    Path("page.py").write_text("\n".join(block for block in blocks if "Client" not in block), encoding="utf-8")
    assert runpy.run_path("page.py")["shape"].solids == 1
