"""Time and memory of `sga report` on results folders, beside those of merely reading their runs with pandas.

    python tests/benchmarks/report.py results/quickstart results/standard

Exits with 1 if a report takes a minute of processor time or 2 GB, or is 15 MB or larger.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyarrow.dataset

MOST_SECONDS, MOST_MEMORY, MOST_BYTES = 60, 2e9, 15e6


def measure(code, *arguments):
    """Processor seconds, elapsed seconds and peak bytes of a fresh Python process."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", code, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {code}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, peak


def within_limits(folder):
    with tempfile.TemporaryDirectory() as scratch:
        page = Path(scratch) / "report.html"
        seconds, elapsed, peak = measure("from experiments.cli import main; main()", "report", folder, "--out", page)
        size = page.stat().st_size
    reading, _, _ = measure("import sys, pandas; pandas.read_parquet(sys.argv[1])", folder / "runs")
    print(
        f"{folder}: {pyarrow.dataset.dataset(folder / 'runs').count_rows():,} runs, {seconds:.1f} s of processor time "
        f"({seconds / reading:.1f} times reading the runs; {elapsed:.1f} s elapsed), {peak / 1e6:,.0f} MB of memory, "
        f"a page of {size / 1e6:.1f} MB"
    )
    return seconds < MOST_SECONDS and peak < MOST_MEMORY and size < MOST_BYTES


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    verdicts = [within_limits(Path(folder)) for folder in sys.argv[1:]]
    sys.exit(0 if all(verdicts) else 1)
