#!/usr/bin/env bash
# Fuzzes the parsers under ASan and UBSan. The corpus, and any input that fails, stay in build/fuzz.
# Usage: fuzz.sh [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh test clang
CXX=clang++ scripts/build.sh build/fuzz -DPDFX_FUZZERS=ON -DPDFX_SANITIZE=address,undefined,fuzzer-no-link \
  -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS='-O1 -g1'
cd build/fuzz
mkdir -p corpus
cp ../../testdata/v1/{pitch.csv,sine_model.json} corpus
for preset in fuzz resonance touch swell; do ./pdfx process --preset "$preset" --print-chain >"corpus/$preset.json"; done
./pdfx pitch ../../testdata/phrase.flac -o corpus/phrase.mid --quiet
for extension in wav w64 aiff caf flac ogg mp3; do
  ffmpeg -v error -y -i ../../testdata/note.wav -t 0.002 -metadata title=Note -metadata album=Seeds "corpus/note.$extension"
done
tests/pdfx_fuzzer -max_total_time="${1:-60}" -max_len=16384 -timeout=5 corpus
