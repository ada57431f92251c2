"""The Ray actor. It travels by value and imports only the standard library, so it can say what a node lacks."""

import hashlib
import importlib.util
import os
import socket
import sys
from pathlib import Path


def source_digest() -> str | None:
    """A digest of the code that a worker would run here, or None when it is not installed."""
    digest = hashlib.sha256()
    for package in ("sga_core", "cluster", "experiments"):
        spec = importlib.util.find_spec(package)
        if spec is None or spec.origin is None:
            return None
        folder = Path(spec.origin).parent
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:12]


class Actor:
    def start(self, digest: str | None, environment: dict[str, str]) -> str | None:
        """Returns what is wrong with this node, if anything."""
        os.environ.update(environment)
        # Ray puts the driver's folders first, where a cluster.py of the user's would hide ours.
        sys.path.sort(key=lambda entry: not Path(entry, "sga_core").is_dir() and _holds_cluster(entry))
        node = f"the node {socket.gethostname()} (Python at {sys.executable})"
        own = source_digest()
        if own is None:
            return f"{node} does not have sga-experiments; install the driver's version on every node"
        if digest not in (None, own):
            return (
                f"{node} has a different version of sga-experiments (code {own}, the driver's {digest}); "
                "install the driver's version on every node"
            )
        try:
            importlib.import_module("sga_core.settings.imports").start_quickly()
            self._worker = importlib.import_module("cluster.workers.worker").Worker()
        except Exception as error:
            return f"{node} cannot import sga-experiments: {error!r}; install it there again"
        return None

    def handle(self, message: bytes, *parcels: bytes) -> bytes:
        reply: bytes = self._worker.handle(message, *parcels)
        return reply


def _holds_cluster(entry: str) -> bool:
    return Path(entry, "cluster.py").exists() or Path(entry, "cluster").exists()
