#!/usr/bin/env bash
# Checks that each file compiles by itself, since a unit of many hides a missing #include. Arguments go to CMake.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh frameworks
folder=build/singly
cmake -S . -B "$folder" -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=None -DCMAKE_UNITY_BUILD=OFF -DPDFX_WERROR=ON \
  -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON -DPDFX_TESTS=ON -DPDFX_BENCHMARKS=ON -DPDFX_TRAINING=ON "$@" >/dev/null
cd "$folder"
ninja -t commands | sed -n '/ -c /s/$/ -fsyntax-only/p' | xargs -d '\n' -n 1 -P "$(nproc)" sh -c
