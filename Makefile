PYTHON ?= python3
BIN := .venv/bin
NATIVE := pyproject.toml setup.py mgframe/native.pxd $(wildcard ext/*) \
	$(wildcard plugins/mgframe_plugins/*.pyx plugins/mgframe_plugins/*/*.pyx)

.PHONY: run test lint verify bench sanitize cross clean

run: .venv/built
	$(BIN)/mgframe run

test: .venv/dev
	$(BIN)/pytest -q -n 2

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $$(git ls-files '*.pyx' '*.pxd' '*.pxi')
	$(BIN)/mypy

verify: .venv/dev
	$(BIN)/python tests/verification.py

bench: .venv/dev
	$(BIN)/python benchmarks/run.py

clean:
	rm -rf .venv build *.egg-info
	find mgframe plugins -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/built: $(NATIVE) | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/dev: $(NATIVE) | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch .venv/built $@
