#!/usr/bin/env bash
# Checks the layers, and runs clang-format, shellcheck, ruff, mypy, the JavaScript checks and clang-tidy.
# Usage: lint.sh [FILE...]    With files, clang-tidy reads only those, each by itself.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh frameworks lint

scripts/check_layers.sh
find include src tests scripts -name '*.[ch]pp' -print0 | xargs -0 clang-format --dry-run --Werror
find scripts tests -name '*.sh' -print0 | xargs -0 shellcheck .ci/run

PATH=$PATH:$(scripts/from_conda.sh ruff)
ruff check --quiet scripts tests
ruff format --quiet --diff scripts tests
mypy scripts

page=src/reports/page
npx --yes --package typescript@5.4.5 -- tsc --project "$page/jsconfig.json"
npx --yes eslint@8.57.0 "$page"

scripts/tidy.sh "$@"
