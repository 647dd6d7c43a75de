"""Lists the round holes of a part, with their axes, diameters and depths:  python holes.py FILE

A hole is a cylinder that has material outside it all the way round, at some height. Each step of a counterbore is a
hole of its own.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import broach
from broach.geometry import Cylinder
from broach.topology import Face

Array = NDArray[np.float64]
#: Millimetres within which two axes or radii are the same.
SAME = 1e-4


class Hole(NamedTuple):
    """`start` is the centre of its mouth. It is through if its axis runs clear out of the part at both ends."""

    part: str
    start: Array
    axis: Array
    diameter: float
    depth: float
    is_through: bool


@dataclass(eq=False)
class Wall:
    """Faces of one cylinder that hang together along its axis."""

    cylinder: Cylinder
    faces: list[Face]
    #: Points of their edges.
    rim: Array

    def heights(self, points: Array) -> Array:
        return np.asarray((points - self.cylinder.frame.origin) @ self.cylinder.frame.z)

    def on_axis(self, heights: Array) -> Array:
        return np.outer(heights, self.cylinder.frame.z) + self.cylinder.frame.origin

    @property
    def ends(self) -> Array:
        return self.on_axis(np.sort(self.heights(self.rim))[[0, -1]])

    def continues(self, other: Wall) -> bool:
        if abs(self.cylinder.radius - other.cylinder.radius) >= SAME:
            return False
        own, theirs = self.heights(self.ends), self.heights(other.ends)
        overlaps = theirs.min() < own[1] + SAME and theirs.max() > own[0] - SAME
        return bool(overlaps and np.abs(self.on_axis(theirs) - other.ends).max() < SAME)

    def is_closed(self) -> bool:
        """The rounded corner of a pocket, or the end of a slot, goes only part of the way round."""
        frame, turn = self.cylinder.frame, np.radians(np.arange(0, 360, 10))
        ring = self.cylinder.radius * (np.outer(np.cos(turn), frame.x) + np.outer(np.sin(turn), frame.y))
        low, high = self.ends
        rings = np.linspace(low, high, 33)[1::2, None] + ring
        covered = np.any([face.contains(face.parameters(rings)) for face in self.faces], axis=0)
        return bool(np.any(np.all(covered, axis=1)))


def holes(shape: broach.Shape) -> Iterator[Hole]:
    for part in shape.find_parts():
        solid = part.to_shape()
        walls: list[Wall] = []
        for face in solid.find_faces():
            if isinstance(cylinder := face.surface, Cylinder) and face.is_reversed:
                wall = Wall(cylinder, [face], np.vstack([e.point(np.linspace(*e.range, 361)) for e in face.edges]))
                for other in [other for other in walls if wall.continues(other)]:
                    walls.remove(other)
                    wall.faces, wall.rim = wall.faces + other.faces, np.vstack([wall.rim, other.rim])
                walls.append(wall)
        for wall in filter(Wall.is_closed, walls):
            ends, ways = wall.ends, np.outer([-1, 1], wall.cylinder.frame.z)
            room = solid.first_hits(ends.mean(axis=0), ways).distances
            # The mouth is the end with more room beyond it.
            mouth, depth = int(room[1] >= room[0]), float(np.linalg.norm(ends[1] - ends[0]))
            yield Hole(
                part.name, ends[mouth], ways[1 - mouth], 2 * wall.cylinder.radius, depth, bool(np.isinf(room).all())
            )


if __name__ == "__main__":
    try:
        for hole in holes(broach.evaluate(sys.argv[1] if len(sys.argv) > 1 else "examples/plate.step")):
            start, axis = ((vector.round(3) + 0).tolist() for vector in (hole.start, hole.axis))
            kind = "through" if hole.is_through else "blind"
            print(f"{hole.part}: ⌀{hole.diameter:.3f} × {hole.depth:.3f} {kind}, from {start} along {axis}")
    except broach.Error as error:
        sys.exit(f"error: {error}")
