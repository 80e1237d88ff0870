PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
ON_BOARD := $(if $(BOARD),--board $(BOARD)) $(if $(PORT),--port $(PORT))

check test test-board soak: export PYTHONWARNDEFAULTENCODING = 1
# The tests start many processes, and each would compile all that it imports where writing bytecode is switched off.
check test test-board soak: export PYTHONDONTWRITEBYTECODE =
check test test-board soak: export PYTHONPYCACHEPREFIX = $(CURDIR)/.venv/bytecode

.PHONY: demo check test test-board soak lint flash image station board bench clean

demo: $(READY)
	mkdir -p out
	$(BIN)/passbook demo --picture out/demo.png

check: lint
	$(BIN)/pytest -n auto -m "not board and not slow and not soak"

test: lint
	$(BIN)/pytest -n auto --dist loadgroup

# Downloads MicroPython from micropython.org if it is not in ~/.cache/rp2040py, and fails without it.
test-board: $(READY)
	$(BIN)/pytest -n auto --dist loadgroup -m "board and not soak" --require-board

soak: $(READY)
	$(BIN)/pytest -s -m soak --require-board

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --config-file mypy-firmware.ini

flash: $(READY)
	$(BIN)/passbook flash $(ON_BOARD)

image: $(READY)
	mkdir -p out
	$(BIN)/passbook image $(if $(BOARD),--board $(BOARD)) --out out/passbook.uf2

station: $(READY)
	$(BIN)/passbook board --fast $(ON_BOARD)

board: $(READY)
	$(BIN)/passbook board $(ON_BOARD)

bench: $(READY)
	$(BIN)/passbook bench

# The board's stubs get a folder of their own: in site-packages they would hide CPython's modules.
$(READY): requirements.txt requirements-stubs.txt pyproject.toml $(addprefix host_sim/compiled/,edits.py loop.pyx burst.h)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -r requirements.txt
	$(BIN)/pip install --quiet --no-deps --upgrade --target .venv/stubs -r requirements-stubs.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m host_sim.compiled.emulator
	touch $@

clean:
	rm -rf .venv out build dist *.egg-info
