name: CI

on:
  push:
  pull_request:
  workflow_dispatch:
    inputs:
      tp:
        description: "The tp set to report on, such as [0.3, 3, 46]; empty for the paper's"
        type: string
        default: ""

permissions:
  contents: read

jobs:
  reproduce:
    runs-on: ubuntu-latest
    container: python:${{ matrix.python }}-bookworm
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13"]
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # pip cannot install from the git URL of a shallow clone
      - name: Check and reproduce
        shell: bash
        env:
          TP: ${{ inputs.tp }} # a variable, so that the shell never reads it as code
        run: |
          git config --global --add safe.directory '*'
          mkdir -p results/logs
          .ci/run ${TP:+--config "tp=$TP"} 2>&1 | tee results/logs/ci.log
      - uses: actions/upload-artifact@v6
        if: always() # The logs matter most when a step has failed.
        with:
          name: report-python-${{ matrix.python }}
          if-no-files-found: error
          include-hidden-files: true
          path: |
            results/report.*
            results/figures/
            results/tables/
            results/settings.yaml
            results/logs/
            .snakemake/log/
