import runpy
from math import pi
from pathlib import Path

import pytest
from mypy import api as mypy
from pytest import approx

import broach
from broach import Model, Shape, box
from broach.features import (
    Axes,
    Block,
    Chamfer,
    Circle,
    Cylinder,
    Extrude,
    Fillet,
    Import,
    Limit,
    Motion,
    Plane,
    Presentation,
    Query,
    Replica,
    Sphere,
    Style,
)

EXAMPLES = Path(__file__).parents[3] / "examples"
#: The area that a fillet of radius 1 takes from a right angle.
CORNER = 1 - pi / 4


def test_edges_are_picked_by_name_selector_query_handle_and_filter():
    block = box(30, 20, 10)
    long = block.find_edges("|x")
    for edges in ([edge.name for edge in long], "|x", Query(parallel=(1, 0, 0)), long, lambda edge: edge.length > 25):
        assert block.fillet(1, edges).volume == approx(6000 - 120 * CORNER)
    assert block.chamfer(1, Query(of=">z", beside="<x")).volume == approx(6000 - 10)
    assert block.chamfer(1, [long[0], "|x"]).volume == approx(6000 - 60)
    assert block.fillet(1).volume == approx(28 * 18 * 8 + 2 * (28 * 18 + 28 * 8 + 18 * 8) + 54 * pi + 4 * pi / 3)
    assert block.shell(-1, open=lambda face: face.centroid[2] > 9).volume == approx(6000 - 28 * 18 * 9)
    with pytest.raises(broach.Error, match="passes the filter"):
        block.shell(-1, open=lambda face: False)
    with pytest.raises(TypeError, match="edges are wanted"):
        block.fillet(1, block.find_faces())


def test_a_refusal_is_data():
    with pytest.raises(broach.Error) as caught:
        box(30, 20, 10).fillet(50, "box.top|box.front")
    error = caught.value
    assert (error.feature, sorted(error.faces), error.point) == (
        "fillet",
        ["box.front", "box.top"],
        approx((0, -10, 10)),
    )
    assert box(30, 20, 10).fillet(error.largest, "box.top|box.front").volume < 6000


def test_a_shape_is_moved_split_sectioned_and_put_in_a_model():
    tube = Cylinder(5, 10) - Cylinder(3, 10)
    assert tube.find_faces("cylinder2.side")[0].is_reversed
    assert ((Block((1, 1, 1)) | Sphere(1)).volume, (Block((1, 1, 1)) & Sphere(1)).volume) == approx(
        (1 + 7 * pi / 6, pi / 6)
    )
    assert tube.moved((1, 0, 0), turn=90, axis=(1, 0, 0), scale=2).centroid == approx((1, -10, 0))
    assert [side.volume for side in tube.split(Plane(at=(0, 0, 4)))] == approx([96 * pi, 64 * pi])
    rims = sorted(tube.section(Axes(origin=(0, 0, 5))), key=lambda path: abs(complex(*path.start[:2])))
    assert [abs(complex(*path.start[:2])) for path in rims] == approx([3, 5])
    stepped = tube | box(20, 20, 2)
    assert stepped.split(broach.features.FaceSurface(lambda face: face.area > 300 and face.centroid[2] > 1))[
        0
    ].volume == approx(128 * pi)
    assert repr(Sphere(1)) == "Sphere(radius=1)" and (tube - tube).moved((1, 0, 0)).solids == 0
    model = Model().add("base", box(20, 20, 4)).cut("groove", tube)
    assert model.evaluate().volume == approx(1600 - 64 * pi)
    with pytest.raises(broach.Error, match="already"):
        model.add("base", tube)


def test_typed_features_make_a_parametric_model():
    model = Model("bar", length=30).add("base", Block(("length", 20, 10)))
    model.add("round", Fillet(lambda edge: edge.length > 25, 1))
    model.cut("bore", Extrude(Circle(2), 1, from_=Limit(distance=-1), to=Limit(distance=11), at=(9, 9)))
    model.add("twin", Replica("bore", motion=Motion(shift=(0, 0, 20))))
    assert model.set("length", 50).evaluate().volume == approx(2 * (10000 - 200 * CORNER - 40 * pi))
    assert model.replace("round", Chamfer("|x", 1)).evaluate().volume == approx(2 * (10000 - 100 - 40 * pi))
    model.present(Presentation(styles=Style(faces=">z", colour="blue")))
    assert [face.name for face in model.evaluate().find_faces() if face.colour] == ["base[twin].top"]
    text, _ = model.to_step(unit="in")
    assert Shape.from_step(text).volume == approx(model.evaluate().volume)


def test_parts_and_imports(tmp_path):
    Model("rod", radius=1).add("rod", Cylinder("radius", 10)).save(tmp_path / "rod.toml")
    model = Model("pair", size=2).add("thick", Import(tmp_path / "rod.toml", parameters={"radius": "size"}))
    model.part("own", "thick").part("other", file=tmp_path / "rod.toml", at=[(9, 0), (19, 0)])
    assert (model.evaluate().volume, [part["name"] for part in model.parts]) == (approx(60 * pi), ["own", "other"])
    assert model.remove_part("other").set("size", 3).evaluate().volume == approx(90 * pi)


def test_progress_is_heard_and_may_cancel(plate):
    with pytest.raises(ZeroDivisionError):
        plate.evaluate(progress=lambda stage, done: 1 / 0)
    heard = []
    broach.evaluate(EXAMPLES / "plate.step", progress=lambda stage, done: heard.append(stage))
    assert "screw" in heard


def test_a_mesher_and_the_options_of_pictures(plate):
    mesher, shape = broach.Mesher(), plate.evaluate()
    mesher.mesh(box(1, 1, 1))
    assert (mesher.mesh(shape).positions == shape.mesh().positions).all()
    assert b"dash" in shape.to_bytes("svg", dash_hidden=True) and b"dash" not in shape.to_bytes("svg")
    cuts = [shape.to_bytes("svg", section=(0, 1, 0), section_point=(0, y, 0)) for y in (20, 5)]
    assert len({*cuts, shape.to_bytes("svg")}) == 3
    lit = plate.present(Presentation(lights=broach.features.Light(direction=(0, 0, -1)))).evaluate()
    assert lit.omissions("step", protocol="ap214") and not lit.omissions("step")


def test_the_starter_parts_are_sound():
    parts = runpy.run_path(str(EXAMPLES / "starters.py"))
    for name in ("plate", "pillow_block", "bottle", "brick", "pulley", "funnel"):
        shape = parts[name]()
        shape.validate()
        assert (shape.solids, shape.warnings) == (1, ()), name
    assert parts["plate"]().volume == approx(48000 - 1000 * CORNER - 1210 * pi)


def test_mypy_finds_a_wrong_key_and_a_wrong_value(tmp_path):
    program = "from broach.features import Block, Fillet\nBlock((1, 2, 3))\nBlock((1, 2, 3), att=(0, 0))\nFillet('a.b|c.d', [1])"
    report, _, _ = mypy.run(["--cache-dir", str(tmp_path), "-c", program])
    assert [line.split(":")[1] for line in report.splitlines() if ": error:" in line] == ["3", "4"], report
