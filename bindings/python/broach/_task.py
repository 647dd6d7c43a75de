"""One model of a batch, built in a process of its own. This module is both sides of that process."""

from __future__ import annotations

import glob
import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import broach
from broach._values import as_json

if TYPE_CHECKING:
    from broach._jobs import Job

#: Stacks count as data, though little of them is ever touched.
STACK_ALLOWANCE = 32 << 20


def replace(path: Path, text: str) -> None:
    """Writes a file whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with draft.open("w", encoding="utf-8") as file:
            with suppress(OSError):
                shutil.copymode(path, draft)
            file.write(text)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def build(job: Job, timeout: float, memory: int, force: bool) -> dict[str, Any]:
    """The job's row: from its receipt if that is up to date, else from building it."""
    if job.fault:
        return job.row(job.fault)
    receipt = job.out_dir / ".broach-receipts" / hashlib.sha256(os.fsencode(job.name)).hexdigest()
    order = {"file": str(job.file), "outputs": job.outputs, "values": job.values, "options": job.options}
    try:
        stats = [job.file.stat(), *(file.stat() for file in job.imports if file.exists())]
        marks = [mark for stat in stats for mark in (stat.st_size, stat.st_mtime_ns)]
        stamp = json.dumps([broach.__version__, as_json(order), *marks])
        with suppress(OSError, ValueError, KeyError):
            kept = json.loads(receipt.read_text(encoding="utf-8"))
            if not force and kept["stamp"] == stamp and all(output.exists() for output in job.outputs):
                return dict(kept["row"])
        receipt.unlink(missing_ok=True)
        (job.out_dir / job.name).parent.mkdir(parents=True, exist_ok=True)
        answer = _supervise(json.dumps(json.loads(as_json(order)) | {"memory": memory}), timeout, memory)
        if "error" not in answer:
            replace(receipt, json.dumps({"stamp": stamp, "row": job.row() | answer}))
            return job.row() | answer
    except OSError as error:
        answer = {"error": str(error)}
    return fail(job, answer["error"])


def fail(job: Job, error: str) -> dict[str, Any]:
    """The row of a failed job. It leaves no output, not even an old one, nor the drafts of a killed process."""
    if job.fault or "would replace an input" in error:
        return job.row(job.fault or error)
    for output in job.outputs:
        for leftover in [output, *output.parent.glob(f".{glob.escape(output.name)}.*.partial")]:
            with suppress(OSError):
                leftover.unlink()
    return job.row(error)


def _supervise(order: str, timeout: float, memory: int) -> dict[str, Any]:
    # The pipe stays open for as long as this process lives, and the child ends when it closes.
    listen, lifeline = os.pipe()
    command = [sys.executable, "-m", __name__, order]
    try:
        environment = os.environ | {"RAYON_NUM_THREADS": "1"}
        child = subprocess.run(
            command, stdin=listen, capture_output=True, timeout=timeout, env=environment, check=False
        )
    except subprocess.TimeoutExpired:
        return {"error": f"took longer than the limit of {timeout:g} s"}
    finally:
        os.close(listen)
        os.close(lifeline)
    complaint = child.stderr.decode(errors="replace").strip()
    if child.returncode == 0:
        return dict(json.loads(child.stdout))
    if any(sign in complaint for sign in ("memory allocation", "MemoryError", "out of memory")):
        return {"error": f"needed more than the limit of {memory} MiB of memory"}
    return {"error": f"its process ended with status {child.returncode}: {complaint[-500:]}"}


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def _serve(order: dict[str, Any]) -> dict[str, Any]:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if sys.platform == "linux":
        import resource

        with suppress(ValueError, OverflowError):  # A lower limit is in force, or this one is none.
            resource.setrlimit(resource.RLIMIT_DATA, ((order["memory"] << 20) + STACK_ALLOWANCE,) * 2)
    try:
        start = time.perf_counter()
        shape = broach.evaluate(order["file"], order["values"])
        keys = ("solids", "faces", "volume", "area", "centroid", "bbox", "inertia", "warnings")
        figures = {key: getattr(shape, key) for key in keys}
        if order["outputs"]:
            shape.write(*order["outputs"], **order["options"])
    except (broach.Error, TypeError, ValueError) as error:
        return {"error": str(error).removeprefix(f"{order['file']}: ")}
    return figures | {"seconds": time.perf_counter() - start}


if __name__ == "__main__":
    print(json.dumps(_serve(json.loads(sys.argv[1]))))
