#!/usr/bin/env bash
# Runs clang-tidy on all C++ code, in the units in which it is compiled, or on the given files one by one.
# Usage: tidy.sh [FILE...]
set -euo pipefail
cd "$(dirname "$0")/.."
folder=build/lint
# clang-tidy cannot read GCC's precompiled headers.
cmake -S . -B "$folder" -G Ninja --log-level=WARNING -DCMAKE_EXPORT_COMPILE_COMMANDS=ON -UCMAKE_UNITY_BUILD \
  -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON -DPDFX_TESTS=ON -DPDFX_BENCHMARKS=ON -DPDFX_TRAINING=ON >/dev/null

# Some checks look only at the main file, so a unit's files are pasted into it in place of being included.
# Usage: paste_files UNIT    Prints the files' names.
paste_files() {
  local parts
  mapfile -t parts < <(sed -n 's/^#include "\(.*\)"$/\1/p' "$1")
  awk 'FNR == 1 { print "// FILE " FILENAME } 1' "${parts[@]}" >"$1"
  printf '%s\n' "${parts[@]}"
}

# Usage: tidy FILE    Prints the findings, with their places in the files that were pasted.
tidy() {
  set -o pipefail
  # Versions before 22 spend most of their time in the system's headers. One instruction set is enough to read the kernels.
  clang-tidy-22 -p "$folder" --quiet --config-file .clang-tidy --extra-arg=-DHWY_COMPILE_ONLY_STATIC "$1" 2>&1 |
    awk -F : -v OFS=: -v unit="$1" '
      FILENAME == unit { if (sub(/^\/\/ FILE /, "")) { name = $0; top = FNR } names[FNR] = name; lines[FNR] = FNR - top; next }
      $1 == unit && names[$2] != "" { $1 = names[$2]; $2 = lines[$2] }
      !/warnings generated/' "$1" -
}

files=("$@")
if (($# == 0)); then
  mapfile -t units < <(sed -n 's/^ *"file": "\(.*\/Unity\/.*\)".*/\1/p' "$folder/compile_commands.json")
  for unit in "${units[@]}"; do paste_files "$unit"; done >"$folder/pasted.txt"
  # The kernels' -inl.cpp files are read as parts of kernels.cpp.
  mapfile -t files < <(find "$PWD"/{src,tests,scripts} -name '*.cpp' ! -name '*-inl.cpp' | grep -vxFf "$folder/pasted.txt")
  files=("${units[@]}" "${files[@]}")
fi
export -f tidy
export folder
# shellcheck disable=SC2016
printf '%s\0' "${files[@]}" | xargs -0 -n 1 -P "$(nproc)" bash -c 'tidy "$0"'
