#!/usr/bin/env bash
# Checks that a project gets pdfx through FetchContent from a git URL, and keeps its own build type.
set -euo pipefail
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
cmake --build example --target example --parallel "$(nproc)"
example/example "$here/../../testdata/note.wav" file.wav in_memory.wav
cmp <(sox file.wav -t s32 -) <(sox in_memory.wav -t s32 -)
