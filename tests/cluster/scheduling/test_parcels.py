import pickle
from types import SimpleNamespace

import numpy as np

from cluster.backends.pool import Joined, Replied
from cluster.scheduling.dispatcher import Dispatcher
from cluster.workers.assignment import Assignment
from cluster.workers.orders import RunBlocks
from cluster.workers.worker import Worker
from experiments import Study
from experiments.planning.plan import make_plan
from sga_core.engine.block import run_block


def test_a_table_reaches_each_worker_once_and_gives_the_rows_that_it_gives_at_home(write):
    rows = np.random.default_rng(1).random((5000, 3))
    write("table.csv", "a,b,y\n" + "".join(f"{a},{b},{y}\n" for a, b, y in rows))
    plan = make_plan(Study(problems={"name": "regression", "file": "table.csv", "column": "y"}, budget=40))
    [(name, cell)] = plan.cells.items()
    workers, sizes, replies = [Worker(), Worker()], [], []

    def send(worker, message, parcels):
        sizes.append(len(message) + sum(len(parcel.content) for parcel in parcels))
        replies.append(Replied(worker, workers[worker].handle(message, *(parcel.content for parcel in parcels))))

    dispatcher, found = Dispatcher(SimpleNamespace(send=send), {}), []
    dispatcher.handle(Joined(0))
    dispatcher.handle(Joined(1))
    for replication in range(4):
        order = RunBlocks([Assignment(name, cell.job, range(replication, replication + 1))])
        dispatcher.send(SimpleNamespace(order=order, brief=False, done=found.append), replication % 2)
        dispatcher.handle(replies.pop())
    assert min(sizes[:2]) > rows.nbytes > 10 * max(sizes[2:])
    expected = run_block(pickle.loads(pickle.dumps(cell.job)), range(4)).best_f
    assert [each.finished[0][1].best_f[0] for each in found] == expected.tolist()
