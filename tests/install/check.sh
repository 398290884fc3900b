#!/usr/bin/env bash
# Checks that the install tree and the .deb work outside the checkout, and that a program links pdfx::pdfx.
# Usage: check.sh BUILD_DIR
set -euo pipefail
build=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$here/../../testdata/note.wav" .

cmake --install "$build" --prefix prefix >/dev/null
cpack --config "$build/CPackConfig.cmake" -B package >/dev/null
dpkg-deb --extract package/*.deb root
dpkg-deb --field package/*.deb Depends | grep -q libsndfile
for tree in prefix root/usr; do
  "$tree/bin/pdfx" process note.wav "$tree/out.wav" --d 0.1
  grep -q 'PDFX PROCESS' "$tree/share/man/man1/pdfx.1"
  grep -q 'complete .*pdfx' "$tree/share/bash-completion/completions/pdfx"
  grep -q heterodyne "$tree/share/pdfx/chain.schema.json"
  LV2_PATH="$work/$tree/lib/lv2" lv2apply -i note.wav -o played.wav urn:pdfx:mono
done

cmake -S "$here" -B example -DCMAKE_PREFIX_PATH="$work/prefix" >/dev/null
cmake --build example >/dev/null
example/example note.wav linked.wav in_memory.wav
cmp <(sox linked.wav -t s32 -) <(sox in_memory.wav -t s32 -)
cmp linked.wav prefix/out.wav
cmp linked.wav root/usr/out.wav
