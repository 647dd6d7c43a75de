"""Six first parts, each from its dimensions. Run it to write them as STEP:  python starters.py FOLDER"""

import sys
from pathlib import Path

from broach import Shape, box, features
from broach.features import (
    Circle,
    Cylinder,
    Extrude,
    Hole,
    Loft,
    LoftSection,
    Polygon,
    Query,
    Rectangle,
    Revolve,
    Segment,
)


def plate(length: float = 80, width: float = 60, thickness: float = 10, bore: float = 22) -> Shape:
    return box(length, width, thickness).fillet(5, "|z") - Cylinder(bore / 2, thickness)


def pillow_block(length: float = 80, width: float = 60, thickness: float = 10, bearing: float = 22) -> Shape:
    x, y = length / 2 - 6, width / 2 - 6
    screws = [Hole(radius=[2.2, 1.2], depth=[2.1, thickness], at=(i, j, thickness)) for i in (-x, x) for j in (-y, y)]
    return box(length, width, thickness).fillet(2, "|z").apply(*screws) - Cylinder(bearing / 2, thickness)


def bottle(length: float = 20, width: float = 6, bulge: float = 3, height: float = 30) -> Shape:
    x, y = length / 2, width / 2
    sides = [
        Segment((-x, y)),
        Segment((x, y), via=(0, y + bulge)),
        Segment((x, -y)),
        Segment((-x, -y), via=(0, -y - bulge)),
    ]
    body = Extrude(features.Path((-x, -y), sides), height) | Cylinder(3, 2, at=(0, 0, height))
    return body.shell(-0.3, open=">z")


def brick(columns: int = 4, rows: int = 2, pitch: float = 8, height: float = 9.6) -> Shape:
    def grid(columns: int, rows: int, z: float) -> list[tuple[float, float, float]]:
        return [
            ((i - (columns - 1) / 2) * pitch, (j - (rows - 1) / 2) * pitch, z)
            for i in range(columns)
            for j in range(rows)
        ]

    studs = [Cylinder(2.4, 1.8, at=point) for point in grid(columns, rows, height)]
    tubes = [Extrude([Circle(3.25), Circle(2.4)], height - 1.5, at=point) for point in grid(columns - 1, rows - 1, 0)]
    return box(columns * pitch - 0.2, rows * pitch - 0.2, height).shell(-1.5, open="<z").union(*studs, *tubes)


def pulley(radius: float = 20, width: float = 12, bore: float = 8) -> Shape:
    groove = [(radius, 2), (radius - 4, width / 2), (radius, width - 2)]
    outline = [(bore / 2, 0), (radius, 0), *groove, (radius, width), (bore / 2, width)]
    return Shape.of(Revolve(Polygon(outline))).chamfer(0.5, Query(of=["<z", ">z"]))


def funnel(side: float = 40, outlet: float = 10, height: float = 30) -> Shape:
    def skin(inset: float) -> Loft:
        top = LoftSection(profile=Rectangle(side - 2 * inset, side - 2 * inset), at=(0, 0, height))
        return Loft([LoftSection(profile=Circle(outlet / 2 - inset), at=(0, 0, 0)), top])

    return skin(0) - skin(1)


if __name__ == "__main__":
    for part in (plate, pillow_block, bottle, brick, pulley, funnel):
        part().write(Path(sys.argv[1] if len(sys.argv) > 1 else ".") / f"{part.__name__}.step")
