#!/usr/bin/env bash
# Trains the listener again, from synthesis and Debian's soundfonts, and rewrites its weights. It is seeded.
# Usage: train_notes.sh [SEED [SHARE]]    With a SHARE of 100 it does a hundredth of the work, as a quick trial.
set -euo pipefail
cd "$(dirname "$0")/.."
seed=${1:-1} share=${2:-1}
scripts/packages.sh training
scripts/build.sh build -DPDFX_TRAINING=ON
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# Without the first two, NumPy spends a fifth of its time on giving memory back to the system.
MALLOC_TOP_PAD_=268435456 MALLOC_MMAP_THRESHOLD_=33554432 OPENBLAS_NUM_THREADS=1 \
  /usr/bin/python3 -B scripts/training/make_clips.py "$((24000 / share))" "$((5000 / share))" |
  build/pdfx_train "$seed" "$((60000 / share))" >"$work/weights.inc"
mv "$work/weights.inc" src/notes/listen/weights.inc
