PYTHON ?= python3
BIN := .venv/bin
NATIVE := pyproject.toml setup.py mgframe/native.pxd $(shell find ext -type f) \
	$(shell find plugins -name '*.pyx')

.PHONY: run test quick lint docs verify bench sanitize cross clean

run: .venv/built
	$(BIN)/mgframe run

test: .venv/dev
	$(BIN)/pytest -q -n 2 --dist worksteal

quick: .venv/dev
	$(BIN)/pytest -q -n 2 --dist worksteal -m 'not slow'

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $$(find ext mgframe plugins examples -name '*.pyx' -o -name '*.px[di]')
	$(BIN)/clang-format --dry-run --Werror $$(find ext tests/native benchmarks -name '*.[ch]')
	tests/native/headers.sh
	$(BIN)/mypy

# A warning, such as that of a broken link, is an error.
docs: .venv/dev
	$(BIN)/sphinx-build -q -W --keep-going -E -d build/doctrees -c docs . site

verify: .venv/dev
	$(BIN)/python tests/verify.py

bench: .venv/dev
	$(BIN)/python benchmarks/run.py

# The instrumented build goes to a folder of its own, which comes first on the path.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: .venv/dev
	CFLAGS='-fno-wrapv $(SANITIZERS)' LDFLAGS='$(SANITIZERS)' $(BIN)/python setup.py --quiet \
		build --build-lib build/sanitized --build-temp build/sanitized-objects
	cd build/sanitized && LD_PRELOAD=$$(gcc -print-file-name=libasan.so) PYTHONMALLOC=malloc \
		ASAN_OPTIONS=detect_leaks=0 PYTHONPATH=. ../../$(BIN)/pytest -q -s \
		$(addprefix ../../tests/,simulation plugins/test_histories.py \
		plugins/theory/test_dynamics_loops.py plugins/theory/test_exact_closure.py)

cross:
	tests/native/cross.sh

clean:
	rm -rf .venv build site *.egg-info
	find mgframe plugins -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/built: $(NATIVE) | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

# The tests start many processes, which need bytecode even where Python may not write it.
.venv/dev: $(NATIVE) | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q mgframe plugins
	touch .venv/built $@
