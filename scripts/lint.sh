#!/usr/bin/env bash
# Checks the layers, and runs clang-format, shellcheck, the JavaScript checks and clang-tidy.
# Usage: lint.sh [FILE...]    Files narrow clang-tidy down.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh frameworks lint

scripts/check_layers.sh
find include src tests -name '*.[ch]pp' -print0 | xargs -0 clang-format --dry-run --Werror
find scripts tests -name '*.sh' -print0 | xargs -0 shellcheck .ci/run

page=src/reports/page
npx --yes --package typescript@5.4.5 -- tsc --project "$page/jsconfig.json"
npx --yes eslint@8.57.0 "$page"

# clang-tidy cannot read GCC's precompiled headers. One instruction set is enough to read the kernels.
cmake -S . -B build/lint -G Ninja --log-level=WARNING -DCMAKE_EXPORT_COMPILE_COMMANDS=ON \
  -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON -DPDFX_TESTS=ON -DPDFX_BENCHMARKS=ON >/dev/null
files=("$@")
(($# > 0)) || mapfile -t files < <(find src tests -name '*.cpp' | sort)
# Versions before 22 spend most of their time in the system's headers.
printf '%s\0' "${files[@]}" | xargs -0 -n 1 -P "$(nproc)" clang-tidy-22 -p build/lint --quiet --config-file .clang-tidy \
  --extra-arg=-DHWY_COMPILE_ONLY_STATIC 2> >(grep -v 'warnings generated' >&2)
