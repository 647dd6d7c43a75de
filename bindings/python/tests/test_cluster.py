import json
import math
import os
import signal
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client, LocalCluster

import broach
from broach import _task
from broach.cluster import batch


@contextmanager
def local_client(allowed_failures=3, **workers):
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "allowed_failures": allowed_failures},
    }
    with LocalCluster(**workers, **settings) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def client():
    with local_client(n_workers=2, threads_per_worker=1) as client:
        yield client


def cubes(folder, names):
    for size, name in enumerate(names, 1):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(broach.Model().add("it", "block", size=[size] * 3).evaluate().to_bytes("step"))


def written(folder):
    return sorted(
        p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file() and ".broach" not in str(p)
    )


def test_a_bad_file_fails_alone_and_a_second_run_resumes(client, tmp_path):
    source, out = tmp_path / "in", tmp_path / "out"
    cubes(source, ["a.step", "a.STP", "deep/b.p21"])
    (source / "bad.step").write_text("ISO-10303-21; HEADER;")
    rows = batch(source, out, client=client, formats="step,stl")
    assert {row["name"]: row.get("volume") for row in rows} == pytest.approx(
        {"a.step": 1, "a.STP": 8, "bad": None, "deep/b": 27}
    )
    assert [row["name"] for row in rows if row["status"] == "failed"] == ["bad"]
    assert written(out) == [
        *(f"{name}.{extension}" for name in ["a.STP", "a.step", "deep/b"] for extension in ["step", "stl"]),
        "report.jsonl",
    ]
    assert [json.loads(line) for line in (out / "report.jsonl").read_text().splitlines()] == rows

    stamp = (out / "deep/b.step").stat().st_mtime_ns
    (out / "a.step.stl").unlink()
    assert batch(source, out, formats=["step", "stl"])[-1] == rows[-1]
    assert (out / "deep/b.step").stat().st_mtime_ns == stamp
    assert (out / "a.step.stl").exists()


def test_a_table_sweeps_one_model(client, plate, tmp_path):
    plate.save(tmp_path / "plate.toml")
    table = [{"name": "../small", "bore": 2}, {"bore": "0.4 cm", "width": ""}, {"boer": 1}]
    small, second, misspelt = batch(tmp_path / "plate.toml", tmp_path / "out", client=client, table=table)
    assert [small["volume"], second["volume"]] == pytest.approx([24000 - 10 * math.pi, 24000 - 40 * math.pi])
    assert "boer" in misspelt["error"]
    assert written(tmp_path / "out") == ["_small.step", "plate-2.step", "report.jsonl"]


def test_limits_are_kept_and_inputs_are_never_replaced(client, tmp_path):
    cubes(tmp_path, ["a.step"])
    assert "longer than" in batch(tmp_path / "a.step", tmp_path / "out", client=client, timeout=1e-4)[0]["error"]
    assert "replace an input" in batch(tmp_path, tmp_path, client=client)[0]["error"]
    assert broach.evaluate(tmp_path / "a.step").volume == pytest.approx(1)
    grid = {"of": "it", "rows": 900, "columns": 900, "row_spacing": 2, "column_spacing": 2}
    model = broach.Model().add("base", "block", size=[2000, 2000, 2])
    model.add("it", "hole", radius=0.5, depth=1, at={"origin": [2, 2, 2]}).add("grid", "rectangular_pattern", **grid)
    model.save(tmp_path / "large.toml")
    assert "MiB of memory" in batch(tmp_path / "large.toml", tmp_path / "out", client=client, memory=20)[0]["error"]


def test_the_models_of_a_killed_worker_are_built_elsewhere(client, tmp_path):
    cubes(tmp_path / "in", [f"{size:02}.step" for size in range(1, 13)])
    processes, killed = client.run(os.getpid), []

    def kill_a_busy_worker(_done, _total):
        deadline = time.monotonic() + 30
        while not killed and time.monotonic() < deadline:
            if busy := [address for address, tasks in client.processing().items() if tasks]:
                os.kill(processes[busy[0]], signal.SIGKILL)
                killed.append(busy[0])

    rows = batch(tmp_path / "in", tmp_path / "out", client=client, progress=kill_a_busy_worker)
    assert killed[0] not in client.nthreads()
    assert [row["status"] for row in rows] == ["ok"] * 12
    volumes = [broach.evaluate(Path(row["outputs"][0])).volume for row in rows]
    assert volumes == pytest.approx([size**3 for size in range(1, 13)])


def test_a_model_that_kills_its_workers_fails_alone_and_leaves_no_output(tmp_path, monkeypatch):
    source, out, build = tmp_path / "in", tmp_path / "out", _task.build
    cubes(source, ["deadly.step", "sound.step"])
    cubes(out, ["deadly.step"])

    def build_or_die(job, **limits):
        """The first time, the sound model is under way when the other ends their worker."""
        started = tmp_path / "started"
        if job.name == "deadly":
            while not started.exists():
                time.sleep(0.01)
            os._exit(1)
        if not started.exists():
            started.touch()
            time.sleep(600)
        return build(job, **limits)

    monkeypatch.setattr(broach.cluster, "_task", SimpleNamespace(**vars(_task) | {"build": build_or_die}))
    with local_client(n_workers=1, threads_per_worker=2, allowed_failures=0) as client:
        deadly, sound = batch(source, out, client=client)
    assert (deadly["status"], sound["status"], sound["volume"]) == ("failed", "ok", pytest.approx(8))
    assert written(out) == ["report.jsonl", "sound.step"]


def test_a_file_that_a_model_imports_is_an_input_too(client, tmp_path):
    cubes(tmp_path, ["part.step"])
    (tmp_path / "part.toml").write_text(
        'version = 1\nfeatures = [{ name = "it", type = "import", file = "part.step" }]'
    )
    assert "replace an input" in batch(tmp_path / "part.toml", tmp_path, client=client)[0]["error"]
    with pytest.raises(broach.Error, match="replace an input"):
        broach.evaluate(tmp_path / "part.toml").write(tmp_path / "part.step")
    assert batch(tmp_path / "part.toml", tmp_path / "out", client=client)[0]["volume"] == pytest.approx(1)
    cubes(tmp_path, ["other.step", "part.step"])
    assert batch(tmp_path / "part.toml", tmp_path / "out", client=client)[0]["volume"] == pytest.approx(8)
