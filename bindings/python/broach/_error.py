"""The one exception."""

from __future__ import annotations

from typing import Literal

Kind = Literal["io", "input", "build", "output", "usage", "cancelled"]


class Error(Exception):
    """Why a call failed. The message names the file, the instance or feature, and the cause.

    Attributes:
        kind: The stage that failed.
        feature: The name of the step at fault.
        instance: The number of the STEP instance at fault.
        line: The line at fault, counted from 1.
    """

    __module__ = "broach"

    def __init__(
        self,
        message: str,
        kind: Kind = "build",
        feature: str | None = None,
        instance: int | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.feature = feature
        self.instance = instance
        self.line = line
