"""What a worker does, whether it is a Ray actor or a local process."""

import pickle
import socket
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from cluster.errors import StudyStopped
from cluster.processes.child import Child
from cluster.shipping.hints import hint, load_failure
from cluster.shipping.snapshot import Snapshot
from cluster.workers.assignment import Assignment
from cluster.workers.orders import (
    BlockResults,
    CheckForOutage,
    HandedBack,
    Message,
    Order,
    RunBlocks,
    shipped_arrays,
    shipped_code,
)
from cluster.workers.outages import GoodPoint, OutageDetector
from cluster.workers.own_blocks import OwnBlocks, VoidFailures
from cluster.workers.sandbox import Sandbox
from cluster.workers.sandboxed import SandboxedObjective
from sga_core.engine.block import run_block
from sga_core.errors import InputError
from sga_core.settings.usercode import set_code_root

_OPEN_SANDBOXES = 8


class Worker:
    def __init__(self) -> None:
        self._snapshots: dict[str, Snapshot] = {}
        self._sandboxes: dict[SandboxedObjective, Sandbox] = {}
        self._detectors: dict[SandboxedObjective, OutageDetector] = {}
        self._code_root = Path(), Path("/")
        self._number = 0
        self._voided: set[SandboxedObjective] = set()  # found in blocks, and not yet told to the driver

    def handle(self, sent: bytes, *parcels: bytes) -> bytes:
        """An error is a reply like any other; only death is the pool's business."""
        number = None
        try:
            message: Message = pickle.loads(sent)
            number = message.number
            self._unpack(parcels)
            reply = self._obey(message)
        except InputError as error:
            reply = InputError(f"{error}{hint(error.__cause__) if error.__cause__ else ''}")
        except StudyStopped as error:
            reply = error
        except (MemoryError, OSError) as error:
            reply = StudyStopped(f"a worker on {socket.gethostname()} could not go on: {error!r}")
        except Exception:
            reply = RuntimeError(f"a worker on {socket.gethostname()} failed:\n{traceback.format_exc()}")
        return pickle.dumps((number, reply), pickle.HIGHEST_PROTOCOL)

    def _unpack(self, parcels: Sequence[bytes]) -> None:
        for key, content in map(pickle.loads, parcels):
            if isinstance(content, Snapshot):
                self._snapshots[key] = content
            else:
                shipped_arrays[key] = content

    def _obey(self, message: Message) -> object:
        self._number = message.worker
        if message.algorithms:
            self._install(self._snapshots.pop(message.algorithms))
        order: Order = pickle.loads(message.order)
        if isinstance(order, RunBlocks):
            set_code_root(*self._code_root)
            while True:  # ends, since the detector learns a type of error each time
                try:
                    return self._run_blocks(order)
                except VoidFailures:
                    self._voided |= order.objectives()
        sandbox, detector = self._sandbox(order.objective), self._detectors[order.objective]
        voided = order.objective in self._voided
        self._voided.discard(order.objective)
        if isinstance(order, CheckForOutage):
            return detector.check(sandbox, order.good) or voided
        checked = detector.evaluate(sandbox, order.points, order.seeds, order.good, order.to_beat, order.halt_after)
        return replace(checked, voids=True) if voided else checked

    def _run_blocks(self, order: RunBlocks) -> BlockResults:
        reply = BlockResults()
        for piece in order.pieces:
            reply.last_blocks.append(self._run(piece, order.good, reply))
        for objective in order.objectives():
            sandbox = self._sandbox(objective)
            if self._detectors[objective].settle(sandbox, order.good[objective]):
                raise VoidFailures
        if order.pack and reply.finished:
            reply.finished, reply.packed = [], order.pack(reply.finished)
        return reply

    def _install(self, algorithms: Snapshot) -> None:
        self._holder = Child("cluster.processes.child:idle")
        folder = self._holder.folder
        self._code_root = algorithms.home, folder
        algorithms.install(folder)
        try:
            shipped_code.update({code.reference: code for code in algorithms.load(folder)})
        except (Exception, SystemExit) as error:
            raise InputError(f"your operator or optimiser: {load_failure(error, folder)}") from None

    def _run(
        self, piece: Assignment, good: dict[SandboxedObjective, GoodPoint], reply: BlockResults
    ) -> tuple[int, float] | None:
        """The width of its last block and the seconds of a run in that, unless it is handed back."""
        objective, blocks = piece.sandboxed, -(-len(piece) // piece.job.block_size)
        edges = [len(piece) * i // blocks for i in range(blocks + 1)]
        for start, end in pairwise(edges):
            if objective is None:
                outcome = run_block(piece.job, piece.replications[start:end])
            elif objective in reply.handed_back:
                reply.handed_back[objective].runs.append(piece[start:])
                return None
            else:
                sandbox = self._sandbox(objective)
                ended = OwnBlocks(sandbox, self._detectors[objective], good[objective], reply).run(piece[start:end])
                if isinstance(ended, HandedBack):
                    reply.handed_back[objective] = ended
                    continue
                outcome = ended
            reply.finished.append((piece.cell, outcome))
        return None if objective in reply.handed_back else (len(outcome), float(outcome.seconds[0]))

    def _sandbox(self, objective: SandboxedObjective) -> Sandbox:
        sandbox = self._sandboxes.pop(objective, None) or Sandbox(objective, self._snapshots[objective.snapshot_key])
        self._sandboxes[objective] = sandbox  # the most recently used comes last
        if objective not in self._detectors:
            self._detectors[objective] = OutageDetector(self._number)
        if len(self._sandboxes) > _OPEN_SANDBOXES:
            self._sandboxes.pop(next(iter(self._sandboxes))).close()
        return sandbox


def serve(connection: Connection, folder: Path) -> None:
    """The life of a local worker. Its first message says that it has started."""
    worker = Worker()
    inbox = SimpleQueue[list[bytes]]()

    def receive() -> None:
        """Also during a task, or a long message would hold up the driver until that ends."""
        with suppress(EOFError, OSError):
            while True:
                inbox.put(connection.recv())
        inbox.put([])

    Thread(target=receive, daemon=True).start()
    connection.send_bytes(b"")
    while message := inbox.get():
        connection.send_bytes(worker.handle(*message))
