name: CI

on:
  push:
  pull_request:
  workflow_dispatch: # Run by hand, it only builds a report. Each input overrules the one below it.
    inputs:
      tp:
        description: "The tp set to report on, such as [0.3, 3, 46]; empty for the paper's"
        type: string
        default: ""
      config:
        description: "Other keys, as YAML, such as {po_v: 25%, charts: all, horizon: full}"
        type: string
        default: ""
      configfile:
        description: "A config file in the repository"
        type: string
        default: ""

permissions:
  contents: read

defaults:
  run:
    shell: bash # Only a named bash gets pipefail, without which tee would hide a failure.

jobs:
  reproduce:
    if: github.event_name != 'workflow_dispatch'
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
        run: |
          git config --global --add safe.directory '*'
          mkdir -p results/logs
          trap 'cp -r .snakemake/log results/logs/snakemake || true' EXIT
          .ci/run 2>&1 | tee results/logs/ci.log
      - uses: actions/upload-artifact@v6
        if: always() # The logs matter most when a step has failed.
        with:
          name: report-python-${{ matrix.python }}
          if-no-files-found: error
          path: |
            results/
            !results/work/

  report:
    if: github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    container: python:3.13-bookworm
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v6
      - name: Install TeX
        run: |
          git config --global --add safe.directory '*'
          apt-get update -qq
          apt-get install -qq -y --no-install-recommends lmodern texlive-latex-recommended
      - name: Build the report
        env: # As variables, the inputs are never read as code.
          TP: ${{ inputs.tp }}
          CONFIG: ${{ inputs.config }}
          CONFIGFILE: ${{ inputs.configfile }}
        run: |
          mkdir -p results/logs
          trap 'cp -r .snakemake/log results/logs/snakemake || true' EXIT
          printf '%s\n' "$CONFIG" >results/logs/config.yaml
          ./reproduce ${CONFIGFILE:+"--configfile=$CONFIGFILE"} \
            ${CONFIG:+--configfile=results/logs/config.yaml} \
            --config results_dir=results ${TP:+"tp=$TP"} 2>&1 | tee results/logs/ci.log
          test -s results/report.pdf
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: report
          if-no-files-found: error
          path: |
            results/
            !results/work/
