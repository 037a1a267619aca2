PYTHON := .venv/bin/python
STC_DATA ?= ../shared/data
export STC_DATA
export QT_QPA_PLATFORM ?= offscreen

WORKERS ?= 2
# The workers already fill the cores.
test test-long coverage: export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test test-long coverage test-desktop zip install lint bench chicago docs setup test-newest test-current

demo: setup
	$(PYTHON) docs/demo.py build/demo

# Tests that run many whole studies, or an earlier release.
LONG := $(addprefix tests/stc_plugin/,files goals inputs/results maps/mountain panel reports \
	test_interface.py algorithms/test_compareoptions.py algorithms/test_conditions.py)

test: setup
	$(PYTHON) -m pytest --numprocesses=$(WORKERS) --dist=worksteal -m "not desktop" $(addprefix --ignore=,$(LONG))

test-long: setup
	$(PYTHON) -m pytest --numprocesses=$(WORKERS) --dist=worksteal -m "not desktop" $(LONG)

# Both of those, followed by the lines of the source that none of them reaches.
# A failed run gives no figures, since a worker that crashes loses what was measured.
coverage: setup
	$(PYTHON) -m pytest --numprocesses=$(WORKERS) --dist=worksteal -m "not desktop" --cov --no-cov-on-fail

# The tests that start the QGIS desktop or its command line, which take as long as all the others.
test-desktop: setup
	$(PYTHON) -m pytest -m desktop tests/stc_plugin

zip:
	python3 .ci/package.py

# PROFILE is a QGIS profile folder; by default, the default profile.
install:
	python3 .ci/package.py --install $(if $(PROFILE),"$(PROFILE)")

lint: setup zip
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	cd .venv/src && ../bin/mypy --config-file ../../pyproject.toml \
		stc_siting/__init__.py stc_siting/solver stc_siting/stc_plugin
	rm -rf build/unzipped && $(PYTHON) -m zipfile -e dist/stc_siting.zip build/unzipped
	$(PYTHON) -m bandit -q -r build/unzipped

# ONLY names some of the benchmarks, as in: make bench ONLY="skims elimination"
bench: setup
	$(PYTHON) benchmarks/run.py $(ONLY)

chicago: setup
	$(PYTHON) benchmarks/chicago_maps.py build/chicago

docs: setup
	$(PYTHON) docs/tools_page.py

setup:
	@.ci/setup

# The solver from a wheel, on the newest libraries and with no QGIS.
test-newest: setup
	.ci/newest

# The QGIS tests on QGIS 3.40. ARGS go to pytest, as in: make test-current ARGS="-k desktop"
test-current:
	.ci/current $(ARGS)
