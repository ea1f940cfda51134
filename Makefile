# Each target first sets up .venv. Choose the interpreter with `make PYTHON=python3.12 ...`.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint install-check lowest-versions clean

demo: .venv/.installed
	$(BIN)/simchain optimize scenarios/seasonal_peak.toml
	@echo
	$(BIN)/simchain replay reports/seasonal_peak.plan.json --report reports/seasonal_peak.html

# The processes fill the cores, so more threads would only spin. Work stealing keeps a file's tests with their fixtures.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

test: .venv/.installed-dev
	$(PYTEST) -m "not slow"

test-slow: .venv/.installed-dev
	$(PYTEST) -m slow

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install-check: .venv/.installed-dev
	.ci/install-check $(BIN)/python

lowest-versions:
	.ci/lowest-versions $(PYTHON)

clean:
	rm -rf .venv build dist simchain.egg-info
	find simchain -name __pycache__ -prune -exec rm -r {} +

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "simchain needs Python 3.11+: make PYTHON=...")'
	$(PYTHON) -m venv .venv

# An earlier plain install leaves its compiled kernels behind, in a folder that would hide the editable one.
define install
	$(BIN)/pip install --quiet --disable-pip-version-check -e "$(1)"
	@rm -rf .venv/lib/python*/site-packages/simchain
endef

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(call install,.)
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(call install,.[dev])
	@touch $@ .venv/.installed
