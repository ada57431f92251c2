import pickle
from types import SimpleNamespace

import pytest

from cluster.backends.pool import Joined, Lost, Replied
from cluster.scheduling.dispatcher import Dispatcher
from cluster.workers.orders import RunBlocks
from experiments import StudyStopped


class Task:
    order, fate = RunBlocks([]), None

    def __init__(self, brief):
        self.brief = brief

    def done(self, reply):
        self.fate = reply

    def lost(self, reason):
        self.fate = "blamed"

    def put_back(self):
        self.fate = "put back"


@pytest.fixture
def dispatcher():
    return Dispatcher(SimpleNamespace(send=lambda worker, message, parcels: None), {})


def sent(dispatcher, brief=True):
    dispatcher.send(task := Task(brief))
    return task


def test_one_task_waits_behind_a_brief_one_and_none_behind_a_long_one(dispatcher):
    dispatcher.handle(Joined(0))
    first = sent(dispatcher)
    assert not dispatcher.idle and list(dispatcher.nearly_idle) == [0]
    second = sent(dispatcher, brief=False)
    assert not dispatcher.nearly_idle
    dispatcher.handle(Replied(0, pickle.dumps((0, "one"))))
    assert not dispatcher.nearly_idle and dispatcher.busy == 1
    dispatcher.handle(Replied(0, pickle.dumps((1, "two"))))
    assert (first.fate, second.fate, dispatcher.busy) == ("one", "two", 0)


def test_a_reply_out_of_turn_stops_the_study_and_is_given_to_no_task(dispatcher):
    dispatcher.handle(Joined(0))
    tasks = sent(dispatcher), sent(dispatcher)
    with pytest.raises(StudyStopped, match="order 1 when 0 was due"):
        dispatcher.handle(Replied(0, pickle.dumps((1, "two"))))
    assert [task.fate for task in tasks] == [None, None]


def test_only_the_task_under_way_is_blamed_for_a_lost_worker(dispatcher):
    dispatcher.handle(Joined(0))
    tasks = sent(dispatcher), sent(dispatcher)
    dispatcher.handle(Lost(0, "it died"))
    assert [task.fate for task in tasks] == ["blamed", "put back"]
    assert not (dispatcher.workers or dispatcher.idle or dispatcher.nearly_idle)


def test_losing_a_large_node_is_survived_but_endless_losses_are_not(dispatcher):
    def lose(workers):
        for worker in workers:
            dispatcher.handle(Joined(worker))
        tasks = [sent(dispatcher) for _ in workers]
        for worker in workers:
            dispatcher.handle(Lost(worker, "its node died"))
        return [task.fate for task in tasks]

    assert lose(range(64)) == ["blamed"] * 64
    with pytest.raises(StudyStopped, match="in a row were lost"):
        lose(range(64, 100))
