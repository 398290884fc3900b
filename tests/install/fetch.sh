#!/usr/bin/env bash
# Checks that a project gets pdfx through FetchContent from a git URL, and keeps its own build type. That is none,
# so this also checks that pdfx sounds the same without optimisation, and runs the kernels' tests that way.
# Usage: fetch.sh PDFX
set -euo pipefail
pdfx=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

git init --quiet --initial-branch main origin
cp -r "$here"/../../{CMakeLists.txt,include,src} origin
git -C origin add .
git -C origin -c user.name=test -c user.email=test@example.invalid commit --quiet --message Copy
cmake -S "$here" -B example -G Ninja -DPDFX_GIT_URL="file://$work/origin" >/dev/null
grep -qx 'CMAKE_BUILD_TYPE:STRING=' example/CMakeCache.txt
cmake --build example --target example kernel_tests --parallel "$(nproc)"
example/kernel_tests --gtest_brief=1

sox -n -r 48000 -b 24 chord.wav synth 1 saw 220 saw 277 saw 330 remix - gain -12
for input in "$here/../../testdata/note.wav" chord.wav; do
  example/example "$input" file.wav in_memory.wav
  cmp <(sox file.wav -t s32 -) <(sox in_memory.wav -t s32 -)
  "$pdfx" process "$input" optimised.wav --d 0.1
  sox -m -v 1 file.wav -v -1 optimised.wav -n stats 2>&1 |
    awk '/^RMS lev/ { print; is_same = $4 == "-inf" || $4 < -80 } END { exit !is_same }'
done
