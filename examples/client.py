#!/usr/bin/env python3
"""Drive `broach serve`: python3 examples/client.py [PATH_TO_BROACH]."""

import itertools
import json
import subprocess
import sys
from pathlib import Path
from typing import Any


class Broach:
    """One server process."""

    def __init__(self, command: str) -> None:
        """Start the server."""
        pipe = subprocess.PIPE
        self.server = subprocess.Popen([command, "serve"], stdin=pipe, stdout=pipe, encoding="utf-8")
        self.ids = itertools.count()

    def call(self, method: str, **params: object) -> Any:
        """Send one request and wait for its result."""
        request = {"jsonrpc": "2.0", "id": next(self.ids), "method": method, "params": params}
        print(json.dumps(request), file=self.server.stdin, flush=True)
        reply = json.loads(next(iter(self.server.stdout or [])))
        if "error" in reply:
            raise RuntimeError(reply["error"]["message"])
        return reply["result"]


def main(command: str = "broach") -> None:
    """Drag a slider, then look at one face."""
    broach = Broach(command)
    broach.call("open", path=str(Path(__file__).with_name("bracket.toml")))
    for width in (100, 110, 123):
        broach.call("set", values={"width": width})
        sys.stdout.write(f"width {width}: {broach.call('regenerate')['volume']:.3f} mm3\n")
    for edge in broach.call("edges", pick={"of": "rib.side2"}):
        sys.stdout.write(f"{edge['name']}: {edge['length']:.3f} mm\n")
    broach.call("shutdown")
    broach.server.wait()


if __name__ == "__main__":
    main(*sys.argv[1:])
