PYTHON ?= python3
ROUNDS ?= 50
BIN := .venv/bin
# The peers need an older NumPy, so they get an environment of their own.
BENCH := .venv-bench/bin
CLUSTER_TESTS := tests/cluster/test_ray_cluster.py tests/cluster/test_hosts.py

.PHONY: demo test test-cluster lint install-check faults bench bench-cluster clean

demo: .venv/installed
	$(BIN)/sga run quickstart

test: .venv/dev-installed
	$(BIN)/pytest --numprocesses 3 --dist loadgroup -q $(addprefix --ignore=,$(CLUSTER_TESTS))

test-cluster: .venv/dev-installed
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -q $(CLUSTER_TESTS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install-check: .venv/dev-installed
	.ci/install-check

faults: .venv/dev-installed
	SGA_FAULT_ROUNDS=$(ROUNDS) $(BIN)/pytest tests/experiments/test_faults.py -q -s

bench: .venv-bench/installed
	$(BENCH)/python tests/benchmarks/speed.py

bench-cluster: .venv/installed
	$(BIN)/python tests/benchmarks/distribution.py

# Compiled kernels are cached beside their source.
clean:
	find sga_core cluster experiments tests -name __pycache__ -prune -exec rm -rf {} +

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/dev-installed: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

.venv-bench/installed: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	$(BENCH)/pip install --quiet --disable-pip-version-check --editable '.[bench]'
	touch $@
