"""Ray, kept in a child process.

Ray reads its settings from the environment, takes over signals, and hangs or exits when its head is gone. In a child,
none of that touches the caller: deadlines hold, and whatever an embedded Ray started ends with it.
"""

import contextlib
import math
import os
import secrets
import site
import socket
import tempfile
import threading
import time
from collections.abc import Sequence
from ipaddress import ip_address
from multiprocessing.connection import Connection
from pathlib import Path
from urllib.parse import urlsplit

from cluster.backends import machine
from cluster.backends.pool import Event, Parcel, Resources
from cluster.errors import StudyStopped, ending
from cluster.processes.child import Child
from sga_core.errors import InputError

_CONNECT_SECONDS = 5
_LONGEST_TEMP_FOLDER = 20  # Ray's sockets lie deep inside it, and their paths may have about 100 characters
_ALWAYS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "none", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # despite its name, also on Linux


class RayProcessPool:
    """An `ActorPool` on the cluster at `address`, or with none, on an embedded Ray of `most` workers."""

    def __init__(self, resources: Resources, most: int | None, patience: float, address: str | None) -> None:
        self._address, self._patience = address, patience
        environment = _ALWAYS | (_embedded_environment(resources) if address is None else _joining_environment(address))
        parent = "/tmp" if len(tempfile.gettempdir()) > _LONGEST_TEMP_FOLDER else None
        self._child = Child("cluster.backends.ray_process:serve", environment, parent_folder=parent)
        self._child.connection.send((resources, most, patience, address))
        self._heard, self._connected = time.monotonic(), False
        self._stored: set[str] = set()  # the parcels whose content the child has

    def send(self, worker: int, message: bytes, parcels: Sequence[Parcel] = ()) -> None:
        passed_on = [Parcel(each.key, b"") if each.key in self._stored else each for each in parcels]
        self._stored.update(each.key for each in parcels)
        with contextlib.suppress(OSError):  # `events` reports it
            self._child.connection.send((worker, message, passed_on))

    def want(self, workers: int) -> None:
        with contextlib.suppress(OSError):
            self._child.connection.send(workers)

    def events(self, timeout: float) -> list[Event]:
        if not self._child.connection.poll(timeout):
            if time.monotonic() - self._heard > self._patience:
                raise self._broken(f"it has not answered for {self._patience:g} s", self._child.output())
            return []
        try:
            news: list[Event] | Exception = self._child.connection.recv()
        except (EOFError, OSError):
            status, output = self._child.ended()
            raise self._broken(f"its client {ending(status)}", output) from None
        if isinstance(news, Exception):
            raise news
        self._heard, self._connected = time.monotonic(), True
        return news

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if self._address and self._connected:  # hand the cluster's resources back at once
                self._child.connection.send(None)
                deadline = time.monotonic() + 2
                with contextlib.suppress(EOFError):
                    while self._child.connection.poll(max(0, deadline - time.monotonic())):
                        self._child.connection.recv_bytes()
        self._child.close()

    def _broken(self, cause: str, output: str) -> Exception:
        ray = f"the Ray cluster at {self._address}" if self._address else "the embedded Ray"
        said = "".join(f"\n  {line}" for line in output.splitlines()[-3:])
        if self._connected:
            return StudyStopped(f"lost {ray}: {cause}{said}")
        if self._address:
            return InputError(f"cannot join {ray}: {cause}. Check that this is its head's port, and the token{said}")
        return StudyStopped(f"cannot start {ray}: {cause}. --backend local works without it{said}")


def _embedded_environment(resources: Resources) -> dict[str, str]:
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    # HOME is about to change, and with it the place of packages installed with --user.
    packages = {"PYTHONUSERBASE": site.getuserbase()}
    priority = {"RAY_worker_niceness": "0"}  # at Ray's 15, any other load would starve the workers
    return _LOOPBACK_ONLY | token | machine.thread_limits(resources) | packages | priority


def _joining_environment(address: str) -> dict[str, str]:
    """Ray would retry a dead address for minutes, so try it first."""
    if address == "auto":
        return {}
    try:
        parts = urlsplit(f"//{address}")
        if "://" in address or not parts.hostname or not parts.port:
            raise ValueError
    except ValueError:
        raise InputError(f"the address {address!r} must be the head's HOST:PORT, such as head:6379, or auto") from None
    try:
        with socket.create_connection((parts.hostname, parts.port), _CONNECT_SECONDS) as probe:
            return _LOOPBACK_ONLY if ip_address(probe.getpeername()[0]).is_loopback else {}
    except OSError as error:
        raise InputError(
            f"nothing answers at {address} ({error.strerror or error}); check the address and that the head is running"
        ) from None


def serve(connection: Connection, folder: Path) -> None:
    """The child's side. An empty list of events is its heartbeat."""
    resources, most, patience, address = connection.recv()
    try:
        environment = None
        if address:
            _join(address)
        else:
            environment = _embed(resources, most, folder)
        from cluster.backends.ray_pool import ActorPool

        pool = ActorPool(resources, most, patience, environment)

        def forward() -> None:
            with contextlib.suppress(EOFError, OSError):
                while (order := connection.recv()) is not None:
                    if isinstance(order, int):
                        pool.want(order)
                    else:
                        pool.send(*order)

        forwarding = threading.Thread(target=forward, daemon=True)
        forwarding.start()
        while forwarding.is_alive():
            connection.send(pool.events(0.25))
        pool.close()
    except (InputError, StudyStopped) as error:
        connection.send(error)


def _embed(resources: Resources, workers: int, folder: Path) -> dict[str, str]:
    """Start Ray on loopback alone, and return what its workers must put back in their environment."""
    real = {"HOME": str(Path.home())}
    # Unless it finds this file, Ray's head asks the clouds' metadata addresses where it is.
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    os.environ["HOME"] = str(folder)
    os.chdir(folder)  # Ray puts the current folder on its workers' import path
    import ray

    from cluster.backends.ray_loopback import check_ray

    check_ray()
    ray.init(
        address="local",
        include_dashboard=False,
        num_cpus=math.ceil(workers * resources.cpus),
        num_gpus=len(machine.gpus()),
        log_to_driver=False,
        logging_level="error",
        _temp_dir=str(folder),
    )
    return real


def _join(address: str) -> None:
    os.chdir("/")
    import ray

    try:
        ray.init(address=address, log_to_driver=False, logging_level="error")
    except Exception as error:
        if "authentic" in f"{type(error)} {error}".lower():
            raise InputError(
                f"our token is missing, or is not that of the cluster at {address}. If its head was started with one, "
                "set RAY_AUTH_TOKEN to that, and RAY_AUTH_MODE=token; if with none, set RAY_AUTH_MODE=disabled"
            ) from None
        raise InputError(f"cannot join the Ray cluster at {address}: {error}") from None
