"""What a worker does, whether it is a Ray actor or a local process."""

import pickle
import socket
import traceback
from itertools import pairwise
from multiprocessing.connection import Connection
from pathlib import Path

from cluster.child import Child
from cluster.errors import StudyStopped
from cluster.objectives.hosted import Failure, Hosted
from cluster.objectives.parcel import Parcel
from cluster.objectives.sandbox import Sandbox
from cluster.orders import Envelope, EvaluatePoints, Ran, RunBlocks
from cluster.work import Assignment
from sga_core.engine import run_block
from sga_core.errors import InputError
from sga_core.outcome import Outcome
from sga_core.problem import Answers, Request
from sga_core.usercode import set_code_root

_OPEN_SANDBOXES = 8


class Worker:
    def __init__(self) -> None:
        self._parcels: dict[str, Parcel] = {}
        self._sandboxes: dict[Hosted, Sandbox] = {}
        self._code_root = Path(), Path("/")

    def handle(self, message: bytes) -> bytes:
        """An error is a reply like any other; only death is the pool's business."""
        try:
            reply = self._obey(pickle.loads(message))
        except (InputError, StudyStopped) as error:
            reply = error
        except (MemoryError, OSError) as error:
            reply = StudyStopped(f"a worker on {socket.gethostname()} could not go on: {error!r}")
        except Exception:
            reply = RuntimeError(f"a worker on {socket.gethostname()} failed:\n{traceback.format_exc()}")
        return pickle.dumps(reply, pickle.HIGHEST_PROTOCOL)

    def _obey(self, envelope: Envelope) -> object:
        self._parcels |= {parcel.key: parcel for parcel in envelope.objectives}
        if envelope.algorithms:
            self._janitor = Child("cluster.child:idle")
            envelope.algorithms.install(self._janitor.folder)
            self._code_root = envelope.algorithms.home, self._janitor.folder
        order: RunBlocks | EvaluatePoints = pickle.loads(envelope.order)
        if isinstance(order, EvaluatePoints):
            return self._sandbox(order.objective).evaluate(order.points, order.seeds)
        failures: dict[Hosted, Failure] = {}
        set_code_root(*self._code_root)
        return Ran([self._run(piece, failures) for piece in order.pieces], failures)

    def _run(self, piece: Assignment, first_failures: dict[Hosted, Failure]) -> list[Outcome]:
        objective, answered = piece.hosted, list(piece.answered)

        def evaluate(request: Request) -> Answers:
            assert objective is not None
            if answered:
                return answered.pop(0)
            evaluated = self._sandbox(objective).evaluate(request.points, request.noise_seeds())
            if failure := next(iter(evaluated.failures.values()), None):
                if objective.policy.on_failure == "stop":
                    raise StudyStopped(objective.stop_message(failure))
                first_failures.setdefault(objective, failure)
            return evaluated.answers()

        blocks = -(-len(piece) // piece.job.block_size)
        edges = [len(piece) * i // blocks for i in range(blocks + 1)]
        return [
            run_block(piece.job, piece.replications[start:end], evaluate if objective else None)
            for start, end in pairwise(edges)
        ]

    def _sandbox(self, objective: Hosted) -> Sandbox:
        sandbox = self._sandboxes.pop(objective, None) or Sandbox(objective, self._parcels[objective.parcel_key])
        self._sandboxes[objective] = sandbox  # the most recently used comes last
        if len(self._sandboxes) > _OPEN_SANDBOXES:
            self._sandboxes.pop(next(iter(self._sandboxes))).close()
        return sandbox


def serve(connection: Connection, folder: Path) -> None:
    """The life of a local worker. Its first message says that it has started."""
    worker = Worker()
    connection.send_bytes(b"")
    while True:
        connection.send_bytes(worker.handle(connection.recv_bytes()))
