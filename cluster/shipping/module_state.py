"""What the calling script has changed in modules, found by holding them against a fresh import."""

import importlib
from contextlib import closing
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import cloudpickle

from cluster.errors import ending
from cluster.processes.child import Child
from cluster.shipping.hints import load_failure
from cluster.shipping.reachable import Address, Digester, ReachableValues, look_up
from cluster.shipping.snapshot import Snapshot
from sga_core.errors import InputError


def changed_state(reachable: ReachableValues, modules: Snapshot) -> dict[Address, Any]:
    """The values that a worker would not get by importing `modules`."""
    with closing(Child("cluster.shipping.module_state:serve")) as child:
        try:
            child.connection.send((modules, list(reachable.digests)))
            fresh: dict[Address, str] | str = child.connection.recv()
        except (EOFError, OSError):
            status, output = child.ended()
            fresh = f"the process that imports its modules {ending(status)}\n{output}".strip()
    if isinstance(fresh, str):
        raise InputError(fresh)
    state = {}
    for address in sorted(reachable.digests):
        if fresh.get(address) == reachable.digests[address]:
            continue
        try:
            value = look_up(address)
            cloudpickle.dumps(value)
        except Exception as error:
            if address[-1] in reachable.assigned and address in fresh:  # the function makes it when it is first needed
                continue
            raise InputError(
                f"the script has set {'.'.join(address)}, which cannot be sent to workers: {error}. "
                f"Create it inside the function, or where {address[0]} is imported"
            ) from None
        state[address] = value
    return state


def serve(connection: Connection, folder: Path) -> None:
    modules, addresses = connection.recv()
    mirror = folder / "code"
    try:
        modules.move_into(mirror)
        for name in dict.fromkeys(address[0] for address in addresses):
            importlib.import_module(name)
    except (Exception, SystemExit) as error:
        connection.send(load_failure(error, mirror))
        return
    digests = {}
    for address in addresses:
        try:
            digests[address] = Digester(look_up(address), str(mirror)).digest
        except (KeyError, AttributeError):  # the script has added it
            continue
    connection.send(digests)
