# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard $(addprefix discflux/kernels/*.,pyx pxd pxi h))

.PHONY: demo test lint bench check-dist clean

demo: .venv/built
	$(BIN)/discflux demo

test: .venv/with-test
	$(BIN)/pytest --numprocesses=auto --maxprocesses=8 --dist=worksteal

lint: .venv/with-test .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy

bench: .venv/built
	$(BIN)/python -m benchmarks

check-dist:
	bash .ci/check-dist $(PYTHON)

clean:
	rm -rf .venv build dist *.egg-info discflux/kernels/*.so

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "discflux needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=25.1"

.venv/built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	@echo "Installing discflux and compiling its kernels; this takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/with-test .venv/with-lint: .venv/with-%: .venv/built
	$(BIN)/python -m pip install --quiet --group $*
	@touch $@
