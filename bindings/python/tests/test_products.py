from math import pi, sqrt

from pytest import approx

from broach import Model
from broach.features import Axes, Block, Circle, Difference, Drawing, Extrude, Hole, Mirror, Offset, Thread


def test_a_tapped_hole_is_mirrored_with_its_thread():
    crest, root = 3, 3 - 5 / 16 * sqrt(3)
    section = pi * (crest**2 / 8 + root**2 / 4 + 5 / 24 * (crest**2 + crest * root + root**2))
    model = Model("plate")
    model.add("base", Block(size=(40, 20, 2)))
    model.add("bore", Hole(diameter=2 * root, through=True, at=(10, 10, 2)))
    model.add("tapped", Thread(face="bore.wall1", size="M6"))
    model.add("other", Mirror(of=["bore", "tapped"], at=Axes(origin=(20, 0, 0), z=(1, 0, 0))))
    assert model.evaluate().volume == approx(1600 - 4 * section, rel=1e-8)


def test_a_face_goes_out_as_dxf_and_comes_back_as_a_profile(tmp_path):
    disc = Circle(radius=4)
    model = Model("washer")
    model.add("ring", Extrude(profile=Difference(of=[Offset(of=disc, distance=1), disc]), depth=1))
    (face,) = model.evaluate().find_faces("ring.end")
    (tmp_path / "ring.dxf").write_bytes(face.to_dxf())
    again = Model("again")
    again.add("ring", Extrude(profile=Drawing(file=str(tmp_path / "ring.dxf")), depth=2))
    assert again.evaluate().volume == approx(18 * pi)
