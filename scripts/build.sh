#!/usr/bin/env bash
# Configures and builds in a folder of the checkout.
# Usage: build.sh FOLDER [CMAKE_OPTION...]
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$1
shift
generator=(-G Ninja)
[[ -e $folder/CMakeCache.txt ]] && generator=()
cmake -S . -B "$folder" "${generator[@]}" --log-level=WARNING "$@"
cmake --build "$folder" --parallel "$(nproc)"
