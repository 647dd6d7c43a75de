#!/usr/bin/env python3
"""Run the benchmark workloads on Broach and on Open CASCADE, each on one thread, and print the ratios.

Needs `pip install cadquery-ocp-novtk`. Each STEP file that is named is timed too, from text to B-rep. It fails if the
two kernels' solids differ in volume or area.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakePolygon, BRepBuilderAPI_MakeWire
from OCP.BRepFilletAPI import BRepFilletAPI_MakeFillet
from OCP.BRepGProp import BRepGProp
from OCP.BRepLib import BRepLib
from OCP.BRepOffsetAPI import BRepOffsetAPI_MakePipeShell, BRepOffsetAPI_MakeThickSolid, BRepOffsetAPI_ThruSections
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakeTorus
from OCP.collections import IndexedMap_TopoDS_Shape_TopTools_ShapeMapHasher as ShapeSet
from OCP.collections import List_TopoDS_Shape as ShapeList
from OCP.Geom import Geom_CylindricalSurface
from OCP.Geom2d import Geom2d_Line
from OCP.gp import gp_Ax2, gp_Ax3, gp_Circ, gp_Dir, gp_Dir2d, gp_Pnt, gp_Pnt2d
from OCP.GProp import GProp_GProps
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE
from OCP.TopExp import TopExp
from OCP.TopoDS import TopoDS

Shape = Any
Triple = tuple[float, float, float]
ROOT = Path(__file__).resolve().parent.parent
SECONDS_EACH = 2.0
READINGS = 10
# Open CASCADE fits blends and offsets to about a ten-thousandth of a millimetre.
AGREEMENT = 1e-4


def shape_list(shapes: list[Shape]) -> Any:
    listed = ShapeList()
    for shape in shapes:
        listed.Append(shape)
    return listed


def parts(shape: Shape, kind: Any) -> list[Shape]:
    found = ShapeSet()
    TopExp.MapShapes_s(shape, kind, found)
    return [found.FindKey(i + 1) for i in range(found.Extent())]


def boolean(operation: Any, target: Shape, tools: list[Shape]) -> Shape:
    operation.SetArguments(shape_list([target]))
    operation.SetTools(shape_list(tools))
    operation.Build()
    return operation.Shape()


def cut(target: Shape, *tools: Shape) -> Shape:
    return boolean(BRepAlgoAPI_Cut(), target, list(tools))


def cylinder(radius: float, height: float, foot: Triple, axis: Triple = (0, 0, 1)) -> Shape:
    return BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(*foot), gp_Dir(*axis)), radius, height).Shape()


def block(size: Triple, corner: Triple = (0, 0, 0)) -> Shape:
    return BRepPrimAPI_MakeBox(gp_Pnt(*corner), *size).Shape()


def plate(side: int, patterned: bool) -> Shape:
    solid = block((10.0 * side + 10, 10.0 * side + 10, 10))
    holes = [cylinder(3, 10, (10 + 10 * (i % side), 10 + 10 * (i // side), 0)) for i in range(side * side)]
    for batch in [holes] if patterned else [[hole] for hole in holes]:
        solid = cut(solid, *batch)
    return solid


def pipes(radius: float) -> Shape:
    return boolean(BRepAlgoAPI_Fuse(), cylinder(10, 60, (-30, 0, 0), (1, 0, 0)), [cylinder(radius, 60, (0, 0, -30))])


def fillet(solid: Shape, radius: float, wanted: Callable[[Any], bool]) -> Shape:
    builder = BRepFilletAPI_MakeFillet(solid)
    for edge in map(TopoDS.Edge, parts(solid, TopAbs_EDGE)):
        if wanted(BRepAdaptor_Curve(edge)):
            builder.Add(radius, edge)
    return builder.Shape()


def height(face: Shape) -> float:
    properties = GProp_GProps()
    BRepGProp.LinearProperties_s(face, properties)
    return float(properties.CentreOfMass().Z())


def cup(solid: Shape, thickness: float) -> Shape:
    builder = BRepOffsetAPI_MakeThickSolid()
    builder.MakeThickSolidByJoin(solid, shape_list([max(parts(solid, TopAbs_FACE), key=height)]), -thickness, 1e-6)
    return builder.Shape()


def rounded_block() -> Shape:
    return fillet(block((40, 30, 20)), 5.0, lambda curve: abs(curve.Line().Direction().Z()) > 0.5)


def funnel() -> Shape:
    builder = BRepOffsetAPI_ThruSections(True, True)
    for radius, centre in [(14, (0, 0, 0)), (8, (4, 0, 20))]:
        circle = gp_Circ(gp_Ax2(gp_Pnt(*centre), gp_Dir(0, 0, 1)), radius)
        builder.AddWire(BRepBuilderAPI_MakeWire(BRepBuilderAPI_MakeEdge(circle).Edge()).Wire())
    return builder.Shape()


def is_top_rim(curve: Any) -> bool:
    return all(curve.Value(t).Z() > 19 for t in (curve.FirstParameter(), curve.LastParameter()))


def thread() -> Shape:
    pitch, turns = 1.5, 5
    line = Geom2d_Line(gp_Pnt2d(0, 2), gp_Dir2d(math.tau, pitch))
    turn, path = math.hypot(math.tau, pitch), BRepBuilderAPI_MakeWire()
    for start in range(turns):
        rod = Geom_CylindricalSurface(gp_Ax3(), 5)
        edge = BRepBuilderAPI_MakeEdge(line, rod, start * turn, (start + 1) * turn).Edge()
        BRepLib.BuildCurves3d_s(edge)
        path.Add(edge)
    groove = BRepOffsetAPI_MakePipeShell(path.Wire())
    groove.SetMode(True)
    groove.Add(BRepBuilderAPI_MakePolygon(gp_Pnt(4.2, 0, 2), gp_Pnt(5.2, 0, 1.4), gp_Pnt(5.2, 0, 2.6), True).Wire())
    groove.Build()
    groove.MakeSolid()
    return cut(cylinder(5, 12, (0, 0, 0)), groove.Shape())


WORKLOADS: dict[str, Callable[[], Shape]] = {
    "holes-100": partial(plate, 10, True),
    "holes-100-one-by-one": partial(plate, 10, False),
    "holes-1024": partial(plate, 32, True),
    "cross-pipes": partial(pipes, 6),
    "equal-pipes": partial(pipes, 10),
    "flush-pocket": lambda: cut(block((40, 30, 20)), block((20, 30, 10), (10, 0, 10))),
    "torus-cut": lambda: cut(BRepPrimAPI_MakeTorus(20, 5).Shape(), cylinder(3, 20, (20, 0, -10))),
    "fillet-box": lambda: fillet(block((40, 30, 20)), 3.0, lambda _: True),
    "fillet-tee": lambda: fillet(pipes(6), 1.5, lambda curve: "BSpline" in curve.GetType().name),
    "shell-cup": lambda: cup(rounded_block(), 2.0),
    "fillet-loft": lambda: fillet(funnel(), 1.5, is_top_rim),
    "shell-loft": lambda: cup(funnel(), 1.5),
    "thread": thread,
}


def read(path: Path) -> Shape:
    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    reader.TransferRoots()
    return reader.OneShape()


def seconds(work: Callable[[], Shape]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work: Callable[[], Shape]) -> float:
    times: list[float] = []
    while len(times) < 3 or sum(times) < SECONDS_EACH:
        times.append(seconds(work))
    return statistics.median(times)


def require_same(name: str, ours: list[float], shape: Shape) -> None:
    """`ours` are Broach's volume and area."""
    volume, area = GProp_GProps(), GProp_GProps()
    BRepGProp.VolumePropertiesGK_s(shape, volume, 1e-7, False, True)
    BRepGProp.SurfaceProperties_s(shape, area, 1e-7)
    theirs = [volume.Mass(), area.Mass()]
    if not all(math.isclose(a, b, rel_tol=AGREEMENT) for a, b in zip(ours, theirs, strict=True)):
        raise SystemExit(f"{name}: the volume and area are {ours} in Broach, but {theirs} in Open CASCADE")


def cargo(*arguments: str) -> str:
    environment = os.environ | {"RAYON_NUM_THREADS": "1"}
    command = ["cargo", *arguments]
    return subprocess.run(command, cwd=ROOT, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout


def rows(files: list[Path]) -> Iterator[tuple[str, float, float]]:
    """The name of each job, and its seconds on Broach and on Open CASCADE: medians, or for a file the least."""
    timing = ["--warm-up-time", "0.5", "--measurement-time", str(SECONDS_EACH)]
    printed = cargo("bench", "--bench", "workloads", "--", f"/({'|'.join(WORKLOADS)})$", *timing)
    lines = (line.split() for line in printed.splitlines() if line.startswith("figures "))
    figures = {name: [float(volume), float(area)] for _, name, volume, area in lines}
    results = Path(json.loads(cargo("metadata", "--no-deps", "--format-version", "1"))["target_directory"], "criterion")
    for name, work in WORKLOADS.items():
        require_same(name, figures[name], work())
        estimates = json.loads((results / "workloads" / name / "new" / "estimates.json").read_text())
        yield name, estimates["median"]["point_estimate"] * 1e-9, median_seconds(work)
    for path in files:
        job = ["eval", str(path.resolve()), "--json", "--repeat", str(READINGS)]
        report = json.loads(cargo("run", "--quiet", "--release", "--", *job))
        require_same(path.name, [report["volume"], report["area"]], read(path))
        theirs = min(seconds(partial(read, path)) for _ in range(READINGS))
        yield f"reading {path.name}", report["seconds"]["read"], theirs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="STEP files to read")
    table = list(rows(parser.parse_args().files))
    print("| Workload | Broach, ms | Open CASCADE, ms | Times faster |\n|---|---|---|---|")
    for name, ours, theirs in table:
        print(f"| {name} | {ours * 1e3:.3g} | {theirs * 1e3:.4g} | {theirs / ours:.0f} |")


if __name__ == "__main__":
    main()
