name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --editable ".[dev]"
      - name: Run the demo from an empty cache
        timeout-minutes: 5
        run: |
          python -m subcover example demo
          python -m subcover solve demo --radius 15km --target 95% --time-limit 3 --report demo/plan.html
      - run: python -m pytest -n 2

  bundle:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium wine wine64
      - run: make windows-bundle test-windows-bundle
      - uses: actions/upload-artifact@v4
        with:
          name: subcover-windows
          path: dist/subcover-windows.zip
          compression-level: 0

  bundle-on-windows:
    needs: bundle
    runs-on: windows-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: subcover-windows
      - run: Expand-Archive subcover-windows.zip bundle
      - run: .\bundle\subcover.cmd example demo
      - run: .\bundle\subcover.cmd solve demo --radius 15km --target 0.95 --time-limit 3 --output plan.gpkg

  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make lint
