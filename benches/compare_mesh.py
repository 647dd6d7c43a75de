#!/usr/bin/env python3
"""Mesh STEP files with Broach and with Open CASCADE at the same tolerances, each on one thread.

Needs `pip install cadquery-ocp-novtk`. The chord is a thousandth of each model's diagonal. Broach's time includes
writing a GLB file; Open CASCADE's is its mesher alone.
"""

from __future__ import annotations

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTools import BRepTools
from OCP.STEPControl import STEPControl_Reader

RUNS = 3
LONG_SECONDS = 1.0


def evaluate(binary: str, path: Path, *flags: str) -> dict[str, Any]:
    command = [binary, "eval", str(path), "--json", "--threads=1", *flags]
    report: dict[str, Any] = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return report


def broach_seconds(binary: str, path: Path, chord: float, degrees: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        flags = f"--output={folder}/mesh.glb", f"--chord={chord}", f"--angle={degrees}", f"--repeat={RUNS}"
        return float(evaluate(binary, path, *flags)["seconds"]["write"])


def cascade_seconds(path: Path, chord: float, degrees: float) -> float:
    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    reader.TransferRoots()
    shape, times = reader.OneShape(), list[float]()
    while len(times) < RUNS and sum(times) < LONG_SECONDS:
        BRepTools.Clean_s(shape)
        start = time.perf_counter()
        BRepMesh_IncrementalMesh(shape, chord, isRelative=False, theAngDeflection=math.radians(degrees))
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--angle", type=float, default=15, help="degrees")
    args = parser.parse_args()
    rows = []
    for path in args.files:
        box = evaluate(args.binary, path)["bbox"]
        chord = math.dist(box[:3], box[3:]) / 1000
        ours, theirs = broach_seconds(args.binary, path, chord, args.angle), cascade_seconds(path, chord, args.angle)
        rows.append((ours, theirs))
        sys.stdout.write(f"{path.stem:44}{1e3 * ours:10.2f} ms{1e3 * theirs:10.2f} ms{theirs / ours:8.1f}\n")
    ours, theirs = (sum(column) for column in zip(*rows, strict=True))
    median = statistics.median(slow / fast for fast, slow in rows)
    sys.stdout.write(f"total {ours:.3f} s against {theirs:.3f} s: {theirs / ours:.1f} times; median {median:.1f}\n")


if __name__ == "__main__":
    main()
