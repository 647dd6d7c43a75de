import math
import multiprocessing
import pickle
import signal
import struct
import sys
import threading

import numpy as np
import pytest

import broach

PLATE = 24000 - 250 * math.pi


def solid(kind, **keys):
    return broach.Model().add("it", kind, **keys).evaluate()


def test_a_written_file_evaluates_to_the_same_figures(plate, tmp_path):
    plate.evaluate().write(tmp_path / "a.step", tmp_path / "a.stl", unit="in")
    shape = broach.evaluate(tmp_path / "a.step")
    assert (shape.solids, shape.faces, shape.warnings) == (1, 7, ())
    assert shape.volume == pytest.approx(PLATE)
    assert shape.area == pytest.approx(6800 + 50 * math.pi)
    assert shape.centroid == pytest.approx((30, 20, 5))
    assert shape.bbox == pytest.approx((0, 0, 0, 60, 40, 10), abs=1e-9)
    assert shape.inertia[2][2] == pytest.approx(24000 * 5200 / 12 - 250 * math.pi * 12.5)
    assert b"INCH" in (tmp_path / "a.step").read_bytes().upper()
    stl = (tmp_path / "a.stl").read_bytes()
    assert len(stl) == 84 + 50 * struct.unpack_from("<I", stl, 80)[0]


def test_values_are_set_in_model_files_and_in_step(plate, tmp_path):
    for name, target, value in [("a.toml", "bore", np.float64(4)), ("a.step", "hole.radius", "0.2 cm")]:
        plate.save(tmp_path / name)
        assert broach.evaluate(tmp_path / name, {target: value}).volume == pytest.approx(24000 - 40 * math.pi)


def test_booleans_are_operators():
    cube, ball = solid("block", size=np.full(3, 2.0)), solid("sphere", radius=1)
    assert (cube & ball).volume == pytest.approx(math.pi / 6)
    assert (cube - ball).volume == pytest.approx(8 - math.pi / 6)
    assert (cube | ball).volume == pytest.approx(8 + 7 * math.pi / 6)
    assert cube.contains([0.1, 0.1, 0.1])
    assert not (cube - ball).contains(np.full(3, 0.1))
    with pytest.raises(TypeError, match="takes shapes"):
        cube - 1


def test_the_mesh_encloses_the_volume(plate):
    mesh = plate.evaluate().mesh(chord=0.001)
    a, b, c = mesh.positions[mesh.triangles].transpose(1, 0, 2)
    assert np.einsum("ij,ij", a, np.cross(b, c)) / 6 == pytest.approx(PLATE, abs=0.001 * 100 * math.pi)
    top = [face.name for face in mesh.faces].index("base.top")
    assert np.allclose(mesh.normals[mesh.triangles[mesh.triangle_faces == top]], [0, 0, 1])
    assert [edge.shape[1] for edge in mesh.edges] == [3] * 14


def test_a_notebook_gets_a_picture(plate):
    assert struct.unpack(">8s8xII", plate._repr_png_()[:24]) == (b"\x89PNG\r\n\x1a\n", 640, 480)
    assert broach.Model()._repr_png_() is None


def test_shapes_and_errors_survive_pickling(plate):
    shape = plate.add("idle", "hole", radius=1, depth=1, at={"origin": [0, 0, 90]}).evaluate()
    again = pickle.loads(pickle.dumps(shape))
    assert (again.faces, again.warnings, again.volume) == (7, shape.warnings, pytest.approx(PLATE, rel=1e-12))
    assert "idle" in again.warnings[0]
    nothing = pickle.loads(pickle.dumps(shape - shape))
    assert (nothing.solids, nothing.volume, nothing.centroid, nothing.bbox) == (0, 0, None, None)
    error = pickle.loads(pickle.dumps(broach.Error("no", "input", "hole", 7, 3)))
    assert (str(error), error.kind, error.feature, error.instance, error.line) == ("no", "input", "hole", 7, 3)


def test_failures_name_their_cause_and_write_nothing(plate, tmp_path):
    with pytest.raises(broach.Error, match=r"missing\.step") as caught:
        broach.evaluate(tmp_path / "missing.step")
    assert caught.value.kind == "io"
    with pytest.raises(broach.Error) as caught:
        broach.Shape.from_step("not STEP")
    assert caught.value.kind == "input"
    shape = plate.evaluate()
    with pytest.raises(broach.Error, match="extension"):
        shape.write(tmp_path / "a.step", tmp_path / "a.xyz")
    with pytest.raises(ValueError, match="unit must be one of"):
        shape.write(tmp_path / "a.step", unit="ell")
    with pytest.raises(TypeError, match="cord"):
        shape.write(tmp_path / "a.stl", cord=1)
    assert not list(tmp_path.iterdir())


def perforated(side):
    model = broach.Model().add("base", "block", size=[10 * side, 10 * side, 5])
    model.add("hole", "hole", radius=3, depth=5, at={"origin": [5, 5, 5]})
    return model.add(
        "grid", "rectangular_pattern", of="hole", rows=side, columns=side, row_spacing=10, column_spacing=10
    )


def test_other_threads_run_during_a_call():
    """With no switching by time, the other thread can only run if the call lets go of the interpreter."""
    model, started, seen = perforated(20), threading.Event(), []
    watcher = threading.Thread(target=lambda: (started.wait(), seen.append("during")))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        watcher.start()
        started.set()
        model.evaluate()
        seen.append("after")
    finally:
        sys.setswitchinterval(interval)
        watcher.join()
    assert seen == ["during", "after"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs interval timers")
def test_a_signal_cancels_an_evaluation():
    model, before = perforated(300), signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            model.evaluate()
    finally:
        signal.signal(signal.SIGALRM, before)
    assert model.last_good().faces < 300 * 300


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_evaluates(plate):
    plate.evaluate()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(broach.Model.evaluate, [plate]).get(60).volume == pytest.approx(PLATE)
