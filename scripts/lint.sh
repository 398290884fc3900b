#!/usr/bin/env bash
# Checks the layers, and runs clang-format, shellcheck, ruff, mypy, the JavaScript checks and clang-tidy.
# Usage: lint.sh [FILE...]    Files narrow clang-tidy down.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh frameworks lint

scripts/check_layers.sh
find include src tests scripts -name '*.[ch]pp' -print0 | xargs -0 clang-format --dry-run --Werror
find scripts tests -name '*.sh' -print0 | xargs -0 shellcheck .ci/run

# Debian 12 has no ruff.
PATH=$PATH:$PWD/build/ruff/bin
if ! command -v ruff >/dev/null; then
  command -v micromamba >/dev/null || { echo "lint.sh: install ruff, or micromamba to fetch it" >&2 && exit 1; }
  micromamba create --yes --quiet --prefix "$PWD/build/ruff" --channel conda-forge ruff >/dev/null
fi
ruff check --quiet scripts
ruff format --quiet --diff scripts
mypy scripts/training scripts/benchmark_input.py

page=src/reports/page
npx --yes --package typescript@5.4.5 -- tsc --project "$page/jsconfig.json"
npx --yes eslint@8.57.0 "$page"

# clang-tidy cannot read GCC's precompiled headers. One instruction set is enough to read the kernels.
cmake -S . -B build/lint -G Ninja --log-level=WARNING -DCMAKE_EXPORT_COMPILE_COMMANDS=ON -DCMAKE_UNITY_BUILD=OFF \
  -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON -DPDFX_TESTS=ON -DPDFX_BENCHMARKS=ON -DPDFX_TRAINING=ON >/dev/null
files=("$@")
# The kernels' -inl.cpp files are read as parts of kernels.cpp.
(($# > 0)) || mapfile -t files < <(find src tests scripts -name '*.cpp' ! -name '*-inl.cpp' | sort)
# Versions before 22 spend most of their time in the system's headers.
printf '%s\0' "${files[@]}" | xargs -0 -n 1 -P "$(nproc)" clang-tidy-22 -p build/lint --quiet --config-file .clang-tidy \
  --extra-arg=-DHWY_COMPILE_ONLY_STATIC 2> >(grep -v 'warnings generated' >&2)
