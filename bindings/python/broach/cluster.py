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
    futures = runner.map(_task.build, jobs, timeout=timeout, memory=memory, force=force, pure=False)
    places = {future.key: place for place, future in enumerate(futures)}
    rows: dict[int, dict[str, Any]] = {}
    finished: Any = distributed.as_completed
    try:
        for future in finished(futures):
            place = places[future.key]
            try:
                rows[place] = future.result()
            except distributed.KilledWorker as error:  # Dask gives up on a task that has been on too many lost workers.
                rows[place] = jobs[place].row(error=str(error))
            # Otherwise a worker that is lost later would have it run again.
            future.release()
            if progress:
                progress(len(rows), len(jobs))
    finally:
        runner.cancel(futures)
    report = [rows[place] for place in range(len(jobs))]
    _task.replace(jobs[0].out_dir / "report.jsonl", "".join(json.dumps(row) + "\n" for row in report))
    return report
