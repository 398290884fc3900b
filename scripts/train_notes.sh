#!/usr/bin/env bash
# Trains the note score again, from synthesis and Debian's soundfonts, and rewrites its weights. It is seeded.
# Usage: train_notes.sh [CLIPS STEPS]    Small numbers make a quick trial.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh training
scripts/build.sh build -DPDFX_TRAINING=ON
# The matrices are too small to gain from threads, whose sums would depend on their number.
OPENBLAS_NUM_THREADS=1 /usr/bin/python3 -B scripts/training/train.py build/pdfx_features src/analysis/notes/weights.inc "$@"
