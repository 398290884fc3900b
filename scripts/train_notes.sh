#!/usr/bin/env bash
# Trains the note score again, from synthesis and Debian's soundfonts, and rewrites its weights. It is seeded.
# Usage: train_notes.sh [SEED [CLIPS STEPS]]    Small numbers make a quick trial.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh training
scripts/build.sh build -DPDFX_TRAINING=ON
# Without these, NumPy spends a fifth of its time on giving memory back to the system.
export MALLOC_TOP_PAD_=268435456 MALLOC_MMAP_THRESHOLD_=33554432
# The matrices are too small to gain from threads, whose sums would depend on their number.
OPENBLAS_NUM_THREADS=1 /usr/bin/python3 -B scripts/training/train.py build/pdfx_features src/analysis/notes "$@"
