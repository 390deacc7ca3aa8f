# Every target sets up what it needs in .venv.
PYTHON ?= python3
BUILDS ?= python3.12 python3.13 sanitized
BIN := .venv/bin
KERNELS := $(wildcard $(addprefix discflux/kernels/*.,pyx pxd pxi h))

.PHONY: demo test lint docs bench wheel check-lowest check-builds check-dist clean

demo: .venv/built
	$(BIN)/discflux demo

test: .venv/with-test
	$(BIN)/pytest --numprocesses=auto --maxprocesses=8 --dist=worksteal

lint: .venv/with-test .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy

docs: .venv/with-docs
	$(BIN)/mkdocs build --strict

bench: .venv/built
	$(BIN)/python -m benchmarks

wheel: .venv/with-wheel
	rm -rf build/wheel dist/*.whl
	$(BIN)/python -m build --outdir build/wheel .
	PATH="$(CURDIR)/$(BIN):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl
	bash .ci/check-wheel dist/*.whl $(BIN)/python

check-lowest: .venv/built
	PYTHON=$(PYTHON) bash .ci/check-lowest

check-builds:
	bash .ci/check-builds $(BUILDS)

check-dist:
	bash .ci/check-dist $(PYTHON)

clean:
	rm -rf .venv build dist site *.egg-info discflux/kernels/*.so

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "discflux needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=25.1"

.venv/built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	@echo "Installing discflux and compiling its kernels; this takes a minute or two."
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

.venv/with-test .venv/with-lint .venv/with-docs .venv/with-wheel: .venv/with-%: .venv/built
	$(BIN)/python -m pip install --quiet --no-compile --group $*
	@touch $@
