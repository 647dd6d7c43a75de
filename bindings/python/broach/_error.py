"""The one exception."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

from broach._values import vector

Kind = Literal["io", "input", "build", "output", "usage", "cancelled"]


class Error(Exception):
    """Why a call failed. The message names the file, the instance or feature, and the cause.

    Attributes:
        kind: The stage that failed.
        feature: The name of the step at fault.
        instance: The number of the STEP instance at fault.
        line: The line at fault, counted from 1.
        point: Where it went wrong, in the coordinates of the solid at fault.
        faces: The names of the faces at fault; for a blend, the two of its edge.
        largest: The largest size of a blend, shell, offset or draft that has been found to work.
    """

    __module__ = "broach"

    def __init__(
        self,
        message: str,
        kind: Kind = "build",
        feature: str | None = None,
        instance: int | None = None,
        line: int | None = None,
        point: Iterable[float] | None = None,
        faces: Iterable[str] = (),
        largest: float | None = None,
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.feature = feature
        self.instance = instance
        self.line = line
        self.point = None if point is None else vector(point)
        self.faces = tuple(faces)
        self.largest = largest
