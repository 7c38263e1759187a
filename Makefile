PYTHON ?= python3
BIN := .venv/bin
STUBS := build/stubs
UMQTT := build/umqtt/umqtt/simple.py

.PHONY: demo test test-slow lint docs bench firmware deploy selftest dist clean

demo: .venv/.base ## run the bundled example in the simulator
	@$(BIN)/ledchips demo

test: .venv/.dev $(UMQTT) ## run all four lanes
	$(BIN)/pytest -q -n auto --dist loadgroup -m 'not slow'

test-slow: .venv/.dev ## run the rest: the tests that keep the emulator busy for minutes
	$(BIN)/pytest -q -n auto --dist loadgroup -m slow

lint: .venv/.dev $(STUBS)/.ready ## ruff on everything, strict mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy tools
	$(BIN)/python -m ledchips_tools.lanes.typecheck $(STUBS)

docs: .venv/.dev ## build the manual and the API reference into build/site
	$(BIN)/mkdocs build

bench: .venv/.dev ## measure speed and memory on the emulated Pico
	$(BIN)/python -m ledchips_tools.bench

firmware: .venv/.dev ## download the images for the firmware lane
	$(BIN)/python -m ledchips_tools.lanes.images

# The values go through the environment, so that neither make nor the shell reads anything into them.
deploy selftest: export LEDCHIPS_BOARD := $(value BOARD)
deploy selftest: export LEDCHIPS_PORT := $(value PORT)
deploy selftest: export LEDCHIPS_DRIVE := $(value DRIVE)
deploy: export LEDCHIPS_EXAMPLE := $(value EXAMPLE)
deploy: export LEDCHIPS_SCRIPT := $(value SCRIPT)
deploy: export LEDCHIPS_INCLUDE := $(value INCLUDE)
unexport BOARD PORT DRIVE EXAMPLE SCRIPT INCLUDE
WHERE = --board="$$LEDCHIPS_BOARD" --port="$$LEDCHIPS_PORT" --drive="$$LEDCHIPS_DRIVE"
WHAT = $(if $(value INCLUDE),--include="$$LEDCHIPS_INCLUDE") $(if $(value SCRIPT),-- "$$LEDCHIPS_SCRIPT")

deploy: .venv/.base ## copy a script, its files and the drivers to a board, and start it
	@$(BIN)/ledchips deploy $(WHERE) --example="$$LEDCHIPS_EXAMPLE" $(if $(filter 1,$(FORCE)),--force) $(WHAT)

selftest: .venv/.base ## test the wiring and the chips from the board
	@$(BIN)/ledchips selftest $(WHERE)

dist: .venv/.base ## write the mip packages, manifest.py and an archive for each runtime
	$(BIN)/python -m ledchips_tools.dist

clean:
	rm -rf .venv build dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[dev]'
	@touch $@ .venv/.base

# Each port's stubs define the same modules, so each set gets a folder of its own.
$(STUBS)/.ready: | $(BIN)/python
	rm -rf $(STUBS)
	$(BIN)/pip install --quiet --disable-pip-version-check --target $(STUBS)/rp2 'micropython-rp2-stubs==1.28.*'
	$(BIN)/pip install --quiet --disable-pip-version-check --target $(STUBS)/esp32 'micropython-esp32-stubs==1.28.*'
	$(BIN)/pip install --quiet --disable-pip-version-check --target $(STUBS)/circuitpython 'circuitpython-stubs==10.0.*'
	@touch $@

# pip cannot install umqtt, which the test of the Home Assistant example needs. Without it that test is skipped.
$(UMQTT): | .venv/.dev
	mkdir -p build/umqtt
	-$(BIN)/pipkin --dir build/umqtt install --no-mp-org --no-deps micropython-umqtt.simple==1.3.4
