PYTHON ?= python3
BIN := .venv/bin
BENCH := .venv-bench/bin/python

.PHONY: demo test lint bench

demo: .venv/.base
	$(BIN)/trundle demo

test: .venv/.test
	$(BIN)/python -m pytest -q -n auto

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# One peer at a time, so that one that cannot be installed is only missing from the tables.
# For a part of them: make bench PEERS="--models pioneer --peers bdsim"
bench:
	test -x $(BENCH) || $(PYTHON) -m venv .venv-bench
	$(BENCH) -m pip install -q -e ".[dask]"
	for peer in $$(cat benchmarks/peers/requirements.txt); do $(BENCH) -m pip install -q $$peer || true; done
	$(BENCH) -m benchmarks.peers $(PEERS)
	for script in $(filter-out %/calibration.py,$(wildcard benchmarks/*.py)); do echo; $(BENCH) $$script || exit 1; done
	$(if $(OPTIODOM),$(BENCH) benchmarks/calibration.py "$(OPTIODOM)",@echo "Left out: calibration, which needs OPTIODOM=folder.")

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.test .venv/.lint: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	touch $@
