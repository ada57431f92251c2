"""Where a point that is on its way to a worker belongs."""

from cluster.scheduling.arriving_run import ArrivingRun
from cluster.scheduling.stepped_run import SteppedRun

OpenRun = SteppedRun | ArrivingRun
Place = tuple[OpenRun, int]  # a run, and a position among its open points
