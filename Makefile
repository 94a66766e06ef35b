PYTHON ?= python3
BIN := .venv/bin
# Outside the project: Wine's folder links to the whole disk, and linters would follow that.
BUNDLE_FOLDER ?= $(or $(TMPDIR),/tmp)/subcover-bundle

.PHONY: demo test test-claims test-mutations test-lowest test-windows test-qgis qgis-plugin lint dev
.PHONY: windows-bundle test-windows-bundle kernel-signatures

demo: .venv/user
	$(BIN)/subcover example demo
	$(BIN)/subcover solve demo --radius 15km --target 95% --time-limit 3 --report demo/plan.html
	@echo; echo "Open demo/plan.html for the map."

test: dev
	$(BIN)/python -m pytest -n 2

test-claims: dev
	SUBCOVER_TEST_PROBLEMS=100000 $(BIN)/python -m pytest -n 2 --dist worksteal tests/engine/test_claims.py

test-mutations: dev
	$(BIN)/python scripts/mutations.py

test-lowest:
	$(PYTHON) -m venv --clear .venv/lowest
	$(PYTHON) scripts/lowest_versions.py > .venv/lowest/constraints.txt
	.venv/lowest/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint .venv/lowest/constraints.txt --editable '.[dev]'
	.venv/lowest/bin/python -m pytest -n 2

test-windows:
	bash scripts/test_windows.sh "$${WINDOWS_FOLDER:-$${TMPDIR:-/tmp}/subcover-windows}"

windows-bundle:
	bash scripts/windows_bundle/build.sh "$(BUNDLE_FOLDER)"

test-windows-bundle: dev
	bash scripts/windows_bundle/test.sh "$(BUNDLE_FOLDER)"

kernel-signatures: dev
	rm -rf build/kernels
	-NUMBA_CACHE_DIR=$(CURDIR)/build/kernels $(BIN)/python -m pytest -n 2
	$(BIN)/python scripts/windows_bundle/signatures.py build/kernels

qgis-plugin:
	$(PYTHON) scripts/make_qgis_plugin.py

test-qgis: dev qgis-plugin
	bash scripts/test_qgis.sh "$${QGIS_FOLDER:-$${TMPDIR:-/tmp}/subcover-qgis}"

lint: dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

dev: .venv/developer

.venv/user: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/developer: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/user

node_modules/.installed: package.json
	npm install --silent --no-audit --no-fund
	touch $@
