import pickle
import runpy
from math import pi
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import broach
from broach import Shape, box, geometry
from broach.features import Axes, Block, Cone, Cylinder, Ellipsoid, Extrude, Hole, Part, Revolve, Segment, Sphere, Torus

EXAMPLES = Path(__file__).parents[3] / "examples"


def jig(height):
    model = broach.Model("jig").add("base", Block((60, 40, 10))).add("rod", Cylinder(2, 12), combine="new")
    model.part("plate", "base").part(Part("pin", solid="rod", colour="red", at=[(10, 10, 10), (50, 10, height)]))
    return model.evaluate()


def test_handles_lead_to_each_other(plate):
    shape = plate.evaluate()
    [top], [wall], [rim] = (
        shape.find_faces(">z"),
        shape.find_faces("hole.wall1"),
        shape.find_edges("base.top|hole.wall1"),
    )
    assert (top.name, top.feature, top.kind, top.colour, repr(top)) == (
        "base.top",
        "base",
        "plane",
        None,
        "<Face base.top>",
    )
    assert (top.area, top.centroid) == (approx(2400 - 25 * pi), approx((30, 20, 10)))
    outline, hole = top.loops
    assert (outline.is_hole, len(outline.edges), hole.is_hole, hole.face) == (False, 4, True, top)
    [(edge, forward)] = hole.edges
    assert edge == rim and rim.faces == ([top, wall] if forward else [wall, top])
    assert wall in top.neighbours and rim in wall.edges and wall.is_reversed and len(top.vertices) == 5
    start, end = rim.vertices
    assert start == end and start.edges == [rim] and set(start.faces) == {top, wall}
    assert start.point == approx(rim.point(rim.range[0])) and len(shape.find_vertices()) == 10
    assert (rim.kind, rim.length, rim.is_convex, rim.tolerance) == ("circle", approx(10 * pi), True, approx(1e-6))
    assert [top.solid] == shape.find_solids() == top.part.solids and top.solid.part == top.part
    assert top.solid.faces == top.part.faces == shape.find_faces() and top.part.edges == shape.find_edges()
    assert [len(shell) for shell in box(9, 9, 9).shell(-1).find_solids()[0].shells] == [6, 6]


def test_the_parts_of_an_assembly_stand_in_their_places():
    plate, _, pin = jig(10).find_parts()
    assert (pin.name, pin.path, pin.colour, plate.colour) == ("pin", ("pin 2",), (1, 0, 0, 1), None)
    assert pin.transform @ [0, 0, 0, 1] == approx([50, 10, 10, 1])
    assert pin.to_shape().centroid == pin.solids[0].to_shape().centroid == approx((50, 10, 16))
    assert pin.to_shape().fillet(1, "rod.top|rod.side").find_faces("rod.top")[0].colour == (1, 0, 0, 1)
    assert jig(10).moved((0, 0, 5)).solids == 3
    with pytest.raises(broach.Error, match="pick others too"):
        jig(10).fillet(1, lambda edge: edge.point(0)[0] > 45 and edge.kind == "circle")


def test_geometry_is_data():
    def curved(feature):
        return next(face for face in Shape.of(feature).find_faces() if face.kind != "plane")

    match curved(Cylinder(2, 5, at=Axes(origin=(1, 2, 3), z=(1, 0, 0)))).surface:
        case geometry.Cylinder(frame, radius):
            assert (frame.origin[1:], np.abs(frame.z), radius) == (approx((2, 3)), approx([1, 0, 0]), 2)
        case other:
            pytest.fail(str(other))
    assert curved(Cone(2, 5, 10)).surface.half_angle == approx(10)
    assert curved(Sphere(2)).surface.radius == 2 and curved(Torus(5, 1)).surface.minor == 1
    wave = broach.features.Path((1, 0), [Segment((1, 6), through=[(3, 2), (2, 4)])])
    wall, turned = curved(Extrude(wave, 2)), Shape.of(Revolve(wave)).find_faces(lambda face: face.kind == "revolution")
    spline = wall.surface.curve
    assert len(spline.knots) == len(spline.points) + spline.degree + 1 and isinstance(
        turned[0].surface, geometry.Revolution
    )
    assert {type(edge.curve) for edge in wall.edges} == {geometry.Line, geometry.SplineCurve}
    egg = curved(Ellipsoid((3, 2, 1))).surface
    assert egg.points.shape == (*egg.weights.shape, 3) and len(egg.knots[1]) == egg.points.shape[1] + egg.degrees[1] + 1


def test_faces_and_edges_are_evaluated_in_batches():
    [ring] = Shape.of(Torus(5, 1)).find_faces()
    uv = np.random.default_rng(1).uniform(-3, 3, (50, 40, 2))
    points, derivatives = ring.point(uv), ring.derivatives(uv)
    assert points.shape == (50, 40, 3) and np.allclose(ring.parameters(points), uv) and ring.contains(uv).all()
    across = np.cross(derivatives[..., 1, :], derivatives[..., 2, :])
    assert np.allclose(ring.normal(uv), across / np.linalg.norm(across, axis=-1, keepdims=True))
    cos = np.cos(uv[..., 1])
    assert np.allclose(ring.curvature(uv), np.stack([cos / (5 + cos), np.ones_like(cos)], axis=-1))
    assert np.abs(ring.principal_directions((0, 0))).ravel() == approx([0, 1, 0, 0, 0, 1], abs=1e-12)
    assert np.ptp(ring.uv_bounds, axis=1) == approx([2 * pi, 2 * pi])

    [rim] = Shape.of(Cylinder(2, 1)).find_edges(">z")
    t = np.linspace(*rim.range, 100)[1:-1]
    assert np.allclose(rim.parameter(rim.point(t)), t) and np.allclose(rim.curvature(t), 0.5)
    assert np.allclose(rim.derivatives(t)[:, 1], 2 * rim.tangent(t))
    with pytest.raises(ValueError, match="last axis"):
        ring.point([1, 2, 3])
    with pytest.raises(ValueError, match="finite"):
        rim.point(np.nan)


def test_rays_closest_points_distances_and_clashes(plate):
    shape = plate.evaluate()
    assert [(hit.distance, hit.face.name) for hit in shape.hits((-5, 20, 5), (1, 0, 0))] == [
        (approx(5), "base.left"),
        (approx(30), "hole.wall1"),
        (approx(40), "hole.wall1"),
        (approx(65), "base.right"),
    ]
    grid = np.stack(np.meshgrid(np.arange(0.5, 60), np.arange(0.5, 40), [30]), axis=-1)
    hits, in_bore = shape.first_hits(grid, (0, 0, -1)), np.hypot(grid[..., 0] - 30, grid[..., 1] - 20) < 5
    assert np.allclose(hits.distances, np.where(in_bore, np.inf, 20)) and (hits.faces[in_bore] == -1).all()
    assert shape.find_faces()[hits.faces[0, 0, 0]].name == "base.top" and hits.normals[0, 0, 0] == approx([0, 0, 1])
    nearest = shape.closest((31, 20, 13))
    assert (nearest.distance, nearest.point, nearest.edge.name) == (
        approx(5),
        approx((35, 20, 10)),
        "base.top|hole.wall1",
    )
    assert shape.closest_points([(31, 20, 13), (1, 20, 5)]).distances == approx([5, 1])
    gap = shape.distance(Shape.of(Sphere(2, at=(31, 20, 5))))
    assert (gap.distance, gap.points[1], gap.faces[0].name) == (approx(2), approx((33, 20, 5), abs=1e-4), "hole.wall1")
    [clash] = jig(7).clashes()
    assert ([part.name for part in clash.parts], clash.volume, clash.point) == (
        ["plate", "pin"],
        approx(12 * pi),
        approx((50, 10, 8.5)),
    )
    assert jig(10).clashes() == [] and shape.validate() is None


def test_a_pickled_shape_keeps_its_names_and_colours():
    drilled = box(20, 20, 5).apply(Hole(radius=2, depth=5, at=(0, 0, 5)), name="bore").fillet(1, ">z")
    for shape in (drilled, jig(10)):
        again = pickle.loads(pickle.dumps(shape))
        assert sorted(again.mesh().faces) == sorted(shape.mesh().faces)
    assert pickle.loads(pickle.dumps(drilled)).chamfer(1, "box.bottom|bore.wall1").volume == approx(
        drilled.volume - pi * 7 / 3
    )


def test_the_example_lists_holes():
    holes = runpy.run_path(str(EXAMPLES / "holes.py"))["holes"]
    part = box(40, 30, 10).apply(
        Hole(radius=[4, 2], depth=[3, 7], at=(0, 0, 10)), Hole(radius=1, depth=4, at=(9, 9, 10))
    )
    found = sorted(holes(Shape.from_step(part.to_bytes("step"))), key=lambda hole: hole.diameter)
    assert [(hole.diameter, hole.depth, hole.is_through) for hole in found] == [
        (2, approx(4), False),
        (4, approx(7), True),
        (8, approx(3), True),
    ]
    assert (found[0].start, found[0].axis) == (approx([9, 9, 10]), approx([0, 0, -1]))
