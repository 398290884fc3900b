#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. Arguments go to ctest, such as -R Heterodyne.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh test
scripts/build.sh build -DPDFX_TESTS=ON
[[ -d ../shared/data ]] || echo "The recordings in ../shared/data are absent, so the tests on them will be skipped."
ctest --test-dir build --parallel "$(nproc)" --output-on-failure "$@"
