#!/usr/bin/env python3
"""Time an edit of the last feature of a 200-feature part through `broach serve`: serve_edit.py [BINARY]

Each figure is the median time from sending a call until its whole reply has been read.
"""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
import time
from typing import IO, Any

FEATURES = 200
ROUNDS = 40


def feature(place: int) -> dict[str, Any]:
    """The same kinds, in the same places, as in `regeneration.rs`."""
    kinds: list[dict[str, Any]] = [
        {"type": "pocket", "profile": {"type": "rectangle", "length": 14, "width": 10, "corner": 3}, "depth": 6, "fillet": 1},
        {"type": "hole", "radius": 3, "depth": 10, "bottom": {"type": "cone", "half_angle": 59}},
        {"type": "slot", "width": 5, "depth": 6, "length": 8},
        {"type": "protrusion", "profile": {"type": "rectangle", "length": 10, "width": 8}, "height": 5, "draft": 3},
        {"type": "hole", "radius": [5, 3], "depth": [5, 15], "through": "base.bottom"},
    ]
    return {"name": f"f{place}", "at": [20 * (1 + place % 20), 20 * (1 + place // 20), 20], **kinds[place % 5]}


def call(pipes: tuple[IO[bytes], IO[bytes]], method: str, params: dict[str, Any]) -> float:
    request = json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).encode() + b"\n"
    start = time.perf_counter()
    pipes[0].write(request)
    pipes[0].flush()
    reply = pipes[1].readline()
    seconds = time.perf_counter() - start
    if "result" not in json.loads(reply):
        sys.exit(f"{method}: {reply.decode()}")
    return seconds


def main() -> None:
    binary = sys.argv[1] if len(sys.argv) > 1 else "target/release/broach"
    base = {"name": "base", "type": "block", "size": [420, 220, 20]}
    with subprocess.Popen([binary, "serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=1 << 20) as server:
        assert server.stdin and server.stdout
        pipes = (server.stdin, server.stdout)
        call(pipes, "open", {"model": {"version": 1, "features": [base, *map(feature, range(1, FEATURES))]}})
        for mesh in ({}, {"changes": True}):
            times: list[list[float]] = []
            for number in range(ROUNDS):
                edit = {"values": {f"f{FEATURES - 1}.radius.2": 2 + number / 100}}
                times.append([call(pipes, "set", edit), call(pipes, "regenerate", {}), call(pipes, "mesh", mesh)])
            edit_ms, figures_ms, mesh_ms = (1000 * statistics.median(column) for column in zip(*times, strict=True))
            kind = "the changed faces' mesh" if mesh else "the whole mesh"
            print(f"set {edit_ms:.2f} ms, regenerate with figures {figures_ms:.2f} ms, {kind} {mesh_ms:.2f} ms")


if __name__ == "__main__":
    main()
