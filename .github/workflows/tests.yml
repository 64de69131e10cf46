# This workflow has never run. It has only been checked with actionlint.
# The tests that need other people's recordings, in ../shared, are skipped here.
name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest] # macOS is on Apple Silicon
        python: ["3.11", "3.13"]
        include:
          - python: "3.11"
            extras: test
          - python: "3.13"
            extras: test,nn
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      OMP_NUM_THREADS: "1"
      SPIKERECON_OFFLINE: "1"
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install -e ".[${{ matrix.extras }}]"
      - name: The README's main command
        run: python -m runners.eval method=all
      - run: python -m pytest -q -n auto --dist worksteal
