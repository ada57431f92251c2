PYTHON ?= python3
ROUNDS ?= 50
BIN := .venv/bin
RELEASES := .venv-release/d4e6df0/installed .venv-release/b5406df/installed
# The tests start hundreds of processes, each of which would compile our source again.
unexport PYTHONDONTWRITEBYTECODE
PYTEST := $(BIN)/pytest --numprocesses 3 --dist loadgroup -q --ignore=tests/compat --ignore=tests/schedulers

.PHONY: demo test test-slow test-schedulers compat lint reference figures install-check lowest-check faults bench bench-cluster bench-competitions bench-design bench-one-run bench-fronts bench-programs bench-racing bench-tours bench-release

demo: .venv/installed
	$(BIN)/sga run quickstart

test: .venv/dev-installed
	$(PYTEST) -m "not slow"

test-slow: .venv/dev-installed
	$(PYTEST) -m slow

test-schedulers: .venv-jobs/installed
	$(BIN)/pytest -q -rfEs tests/schedulers

compat: $(RELEASES)
	$(BIN)/pytest -q tests/compat

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: .venv/installed
	$(BIN)/python docs/reference/generate.py

figures: .venv/installed
	$(BIN)/python docs/figures/draw.py

install-check: .venv/dev-installed
	.ci/install-check

lowest-check: .venv/dev-installed
	.ci/lowest-check

faults: .venv/dev-installed
	SGA_FAULT_ROUNDS=$(ROUNDS) $(BIN)/pytest tests/experiments/running/test_faults.py -q -s

bench: .venv/installed .venv-peers/installed
	$(BIN)/python tests/benchmarks/speed.py $(SECTIONS)

bench-cluster: .venv/installed
	$(BIN)/python tests/benchmarks/distribution.py
	$(BIN)/python tests/benchmarks/simulated_pool.py

bench-design: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check optuna
	$(BIN)/python tests/benchmarks/design.py

bench-one-run: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check optuna
	$(BIN)/python tests/benchmarks/one_run.py

bench-fronts: .venv/installed .venv-peers/installed
	$(BIN)/python tests/benchmarks/fronts.py

bench-programs: .venv/installed .venv-peers/installed
	$(BIN)/python tests/benchmarks/programs.py

bench-tours: .venv/installed .venv-peers/installed
	$(BIN)/python tests/benchmarks/tours.py $(or $(TSPLIB),../shared/data/permutations)

bench-competitions: .venv/dev-installed
	$(BIN)/python tests/benchmarks/competitions.py $(or $(JSO),../shared/data/competitions/jSO)

bench-racing: .venv/installed
	$(BIN)/python tests/benchmarks/racing.py

bench-release: $(lastword $(RELEASES))
	$(BIN)/python tests/benchmarks/release.py

# Only our own packages, so that both versions run on the same libraries.
.venv-release/%/installed: .venv/dev-installed
	rm -rf $(@D)
	mkdir -p $(@D)/source
	git archive $* | tar -x -C $(@D)/source
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --target $(@D) $(@D)/source
	rm -r $(@D)/source
	touch $@

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info[:2] <= (3, 14) or sys.exit("This needs Python 3.11 to 3.14, not %d.%d; name another, as in: make PYTHON=python3.13" % sys.version_info[:2])'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/dev-installed: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# Apart from .venv, so that the other tests see the Ray that a plain install has.
.venv-jobs/installed: .venv/dev-installed
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-jobs
	$(BIN)/uv pip install --quiet --python .venv-jobs --editable '.[jobs]'
	touch $@

.venv-peers/installed: tests/benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --disable-pip-version-check --upgrade --requirement $<
	touch $@
