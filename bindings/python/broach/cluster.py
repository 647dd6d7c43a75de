"""Batches of models on a Dask cluster. The inputs and the output folder must be on storage that all workers share."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from broach import _jobs, _task
from broach._error import Error

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping

    from distributed import Client
    from typing_extensions import Unpack

    from broach._shape import Options
    from broach._values import StrPath

__all__ = ["batch"]


def batch(
    paths: StrPath | Iterable[StrPath],
    out_dir: StrPath,
    *,
    client: Client | None = None,
    formats: str | Iterable[str] = "step",
    table: Iterable[Mapping[str, object]] | None = None,
    timeout: float = 600,
    memory: int = 4096,
    force: bool = False,
    progress: Callable[[int, int], object] | None = None,
    **options: Unpack[Options],
) -> list[dict[str, Any]]:
    """Builds every model, as `broach batch` does, and returns the rows of `out_dir/report.jsonl` in input order.

    Each model is built in a process of its own. One that fails gets a row with the `status` `failed`, and raises
    nothing. The models of a lost worker are built again elsewhere. A second call skips what is up to date.

    Args:
        paths: Files, and folders to search for STEP files. Subfolders are kept.
        out_dir: Where to write.
        client: By default the current one.
        formats: The extensions to write.
        table: Builds one model once for each row, which holds values to set. The key `name` names a row's outputs.
        timeout: The seconds allowed for one model.
        memory: The MiB allowed for one model. Enforced on Linux only.
        force: Whether to build again what is up to date.
        progress: Called with the number of models done, and their total.
        options: As for `Shape.write`.
    """
    import distributed

    if not (timeout > 0 and memory > 0):
        raise Error("timeout and memory must be positive", "usage")
    jobs = _jobs.plan(paths, out_dir, formats, table, dict(options))
    runner: Any = client or distributed.get_client()
    rows: dict[int, dict[str, Any]] = {}
    finished: Any = distributed.as_completed

    def note(place: int, row: dict[str, Any]) -> None:
        rows[place] = row
        if progress:
            progress(len(rows), len(jobs))

    def build(places: list[int]) -> dict[int, str]:
        """Notes the rows of these jobs, but for those that Dask gives up on, having lost too many of their workers."""
        chosen = [jobs[place] for place in places]
        futures = runner.map(_task.build, chosen, timeout=timeout, memory=memory, force=force, pure=False)
        place_of, lost = {future.key: place for place, future in zip(places, futures, strict=True)}, {}
        try:
            for future in finished(futures):
                try:
                    row = future.result()
                except distributed.KilledWorker as error:
                    lost[place_of[future.key]] = str(error)
                    continue
                # Otherwise a worker that is lost later would have it run again.
                future.release()
                note(place_of[future.key], row)
        finally:
            runner.cancel(futures)
        return lost

    # Dask blames all the tasks of a lost worker. Alone, a model can be blamed only for what it does.
    for suspect in sorted(build(list(range(len(jobs))))):
        for place, error in build([suspect]).items():
            note(place, _task.fail(jobs[place], error))
    report = [rows[place] for place in range(len(jobs))]
    _task.replace(jobs[0].out_dir / _jobs.REPORT, "".join(json.dumps(row) + "\n" for row in report))
    return report
