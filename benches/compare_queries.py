#!/usr/bin/env python3
"""Time rays, closest points and least distances on Broach and on Open CASCADE, each on one thread.

Needs the Python package and `pip install cadquery-ocp-novtk`. It takes STEP or model files, by default the examples.
Each kernel starts from a solid that it has just read, so its time includes whatever index it builds.
"""

from __future__ import annotations

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from compare import ROOT, read
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeVertex
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.gp import gp_Dir, gp_Lin, gp_Pnt
from OCP.IntCurvesFace import IntCurvesFace_ShapeIntersector
from OCP.TopAbs import TopAbs_SHELL
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS_Compound

import broach

RAYS, POINTS, POSES = 2000, 50, 4
#: Millimetres by which the two kernels may differ.
AGREEMENT = 1e-4


def boundary(solid: Any) -> Any:
    """Its shells, which spare Open CASCADE the test of whether a point is inside."""
    shells, builder, walk = TopoDS_Compound(), BRep_Builder(), TopExp_Explorer(solid, TopAbs_SHELL)
    builder.MakeCompound(shells)
    while walk.More():
        builder.Add(shells, walk.Current())
        walk.Next()
    return shells


def their_rays(solid: Any, origins: Any, directions: Any) -> list[float]:
    caster, distances = IntCurvesFace_ShapeIntersector(), []
    caster.Load(solid, 1e-7)
    for origin, direction in zip(origins.tolist(), directions.tolist(), strict=True):
        caster.PerformNearest(gp_Lin(gp_Pnt(*origin), gp_Dir(*direction)), 0, 1e100)
        distances.append(min((caster.WParameter(i + 1) for i in range(caster.NbPnt())), default=np.inf))
    return distances


def their_distances(solid: Any, others: list[Any]) -> list[float]:
    search, distances = BRepExtrema_DistShapeShape(), []
    search.LoadS1(solid)
    for other in others:
        search.LoadS2(other)
        search.Perform()
        distances.append(search.Value() if search.IsDone() else np.nan)
    return distances


def race(ours: Callable[[], Any], theirs: Callable[[], Any]) -> tuple[float, float, int]:
    """The seconds that each takes for one answer, and how many answers differ."""
    seconds, answers = [], []
    for work in (ours, theirs):
        start = time.process_time()
        answers.append(np.asarray(work()))
        seconds.append((time.process_time() - start) / len(answers[-1]))
    return seconds[0], seconds[1], int((~np.isclose(answers[0], answers[1], rtol=0, atol=AGREEMENT)).sum())


def races(path: Path, folder: Path) -> list[tuple[float, float, int]]:
    random, shape = np.random.default_rng(1), broach.evaluate(path)
    low, high = np.reshape(shape.bbox or (0,) * 6, (2, 3))
    centre, size = (low + high) / 2, float(np.linalg.norm(high - low))

    def around(count: int, distance: float) -> Any:
        ways = random.normal(size=(count, 3))
        return ways * (distance / np.linalg.norm(ways, axis=1, keepdims=True))

    def both(shape: broach.Shape) -> tuple[broach.Shape, Any]:
        shape.write(folder / "solid.step")
        return broach.evaluate(folder / "solid.step"), read(folder / "solid.step")

    origins, points = centre + around(RAYS, size), centre + around(POINTS, 0.6 * size)
    directions = random.uniform(low, high, (RAYS, 3)) - origins
    vertices = [BRepBuilderAPI_MakeVertex(gp_Pnt(*point)).Vertex() for point in points.tolist()]
    turns = zip(around(POSES, size), around(POSES, 1), random.uniform(0, 360, POSES), strict=True)
    copies = [both(shape.moved(shift, axis=axis, turn=turn, about=centre)) for shift, axis, turn in turns]
    (a, their_a), (b, their_b), (c, their_c) = both(shape), both(shape), both(shape)
    return [
        race(lambda: a.first_hits(origins, directions).distances, lambda: their_rays(their_a, origins, directions)),
        race(lambda: b.closest_points(points).distances, lambda: their_distances(boundary(their_b), vertices)),
        race(
            lambda: [c.distance(copy).distance for copy, _ in copies],
            lambda: their_distances(their_c, [copy for _, copy in copies]),
        ),
    ]


def main() -> None:
    os.environ["RAYON_NUM_THREADS"] = "1"
    paths, ratios = [Path(name) for name in sys.argv[1:]] or sorted(ROOT.glob("examples/*.toml")), []
    print("Microseconds for one answer in Broach / in Open CASCADE, and how many answers differ\n")
    print("| Part | Ray | Closest point | Distance |\n|---|---|---|---|")
    for path in paths:
        with tempfile.TemporaryDirectory() as folder:
            row = races(path, Path(folder))
        ratios.append([theirs / ours for ours, theirs, _ in row])
        cells = [f"{ours * 1e6:.1f} / {theirs * 1e6:.0f}" + (f" ({odd})" if odd else "") for ours, theirs, odd in row]
        print(f"| {path.stem} | {' | '.join(cells)} |", flush=True)
    medians = [f"{statistics.median(column):.0f}" for column in zip(*ratios, strict=True)]
    print(f"| Times faster, the median | {' | '.join(medians)} |")


if __name__ == "__main__":
    main()
