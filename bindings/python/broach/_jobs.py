"""Finding the inputs of a batch and naming their outputs."""

from __future__ import annotations

import os
import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from broach._broach import imported_by
from broach._error import Error
from broach._values import StrPath, as_setting

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Mapping

# macOS leaves a `._` file of metadata beside each one that it copies.
STEP_NAME = re.compile(r"(?!\._)(.+)\.(?:(?:step|stp|p21)(?:\.gz)?|stpz|stepz)", re.IGNORECASE | re.DOTALL)
REPORT = "report.jsonl"
FORMATS = ("step", "stp", "p21", "stl", "obj", "3mf", "glb", "png", "svg", "html", "dxf")


@dataclass(frozen=True)
class Job:
    """One model to build. All paths are absolute, since workers have folders of their own."""

    file: Path
    #: The files that a model file imports.
    imports: tuple[Path, ...]
    out_dir: Path
    name: str
    formats: tuple[str, ...]
    values: dict[str, str]
    options: dict[str, Any]
    #: Why it cannot be run.
    fault: str | None = None

    @property
    def outputs(self) -> list[Path]:
        return [self.out_dir / f"{self.name}.{extension}" for extension in self.formats]

    def row(self, error: str | None = None) -> dict[str, Any]:
        return {
            "file": str(self.file),
            "name": self.name,
            "status": "failed" if error else "ok",
            "error": error,
            "outputs": [] if error else [str(output) for output in self.outputs],
        } | ({"parameters": self.values} if self.values else {})


#: An input, the names that its outputs may take with the plainest first, and the values to set in it.
Found = tuple[Path, list[str], dict[str, str]]


def _stem(path: Path) -> str:
    match = STEP_NAME.fullmatch(path.name)
    return (path.parent / (match[1] if match else path.stem)).as_posix()


def _search(root: Path, out_dir: Path) -> Iterator[Found]:
    def found(file: Path, base: Path) -> Found:
        relative = file.relative_to(base)
        qualified = base.name / relative
        return file, [_stem(relative), relative.as_posix(), _stem(qualified), qualified.as_posix()], {}

    if not root.is_dir():
        yield found(root, root.parent)
    for folder, folders, files in os.walk(root):
        folders[:] = sorted(name for name in folders if Path(folder, name).resolve() != out_dir.resolve())
        yield from (found(Path(folder, name), root) for name in sorted(files) if STEP_NAME.fullmatch(name))


def _rows(model: Path, table: list[Mapping[str, object]]) -> Iterator[Found]:
    for number, row in enumerate(table, 1):
        # A data frame holds NaN for an empty cell.
        cells = {key: cell for key, cell in row.items() if cell is not None and str(cell).strip() not in ("", "nan")}
        # A name from the table stays one plain file name.
        name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", str(cells.pop("name", ""))).strip(".")
        values = {target: as_setting(cell) for target, cell in cells.items()}
        yield model, [name or f"{model.stem}-{number:0{len(str(len(table)))}}"], values


def _distinct_names(found: list[Found]) -> Iterator[str]:
    """For each input the plainest name that no other wants, on file systems that ignore case too."""
    claims = Counter(name for _, names, _ in found for name in {name.lower() for name in names})
    for _, names, _ in found:
        name = next((name for name in names if claims[name.lower()] == 1), None)
        if name is None:
            name = next(free for number in count(1) if not claims[(free := f"{names[0]}-{number}").lower()])
            claims[name.lower()] = 1
        yield name


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every path and link that leads to one file."""
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_dev, stat.st_ino


def plan(
    paths: StrPath | Iterable[StrPath],
    out_dir: StrPath,
    formats: str | Iterable[str],
    table: Iterable[Mapping[str, object]] | None,
    options: dict[str, Any],
) -> list[Job]:
    """The jobs of a batch; at least one."""
    roots = [Path(os.path.abspath(path)) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    folder = Path(os.path.abspath(out_dir))
    extensions = tuple(name.removeprefix(".") for name in (formats.split(",") if isinstance(formats, str) else formats))
    if unknown := [name for name in extensions if name.lower() not in FORMATS]:
        raise Error(f"{unknown[0]!r} is not a format; use one of {', '.join(FORMATS)}", "usage")
    if table is None:
        found = list({entry[0]: entry for root in roots for entry in _search(root, folder)}.values())
    elif len(roots) == 1:
        found = list(_rows(roots[0], list(table)))
    else:
        raise Error("a table takes one model file", "usage")
    if not found:
        raise Error("there is nothing to build: no STEP file, or no row of the table, was found", "usage")
    imports = {file: tuple(map(Path, imported_by(file))) for file in {entry[0] for entry in found}}
    # A cell of the table may name a file to import.
    named = {file.parent / cell for file, _, values in found for key, cell in values.items() if key.endswith(".file")}
    inputs = {_identity(file) for file in chain(imports, named, *imports.values())} - {None}
    if _identity(folder / REPORT) in inputs:
        raise Error(f"{folder / REPORT}: the report would replace an input", "usage")

    def job(entry: Found, name: str) -> Job:
        clashes = any(_identity(folder / f"{name}.{extension}") in inputs for extension in extensions)
        fault = "its output would replace an input" if clashes else None
        return Job(entry[0], imports[entry[0]], folder, name, extensions, entry[2], options, fault)

    return [job(entry, name) for entry, name in zip(found, _distinct_names(found), strict=True)]
