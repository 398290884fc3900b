#!/usr/bin/env bash
# Prints the folder of a program that Debian 12 does not have. If it is missing, it is fetched from conda-forge into build.
# Usage: from_conda.sh PROGRAM
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PATH:$PWD/build/$1/bin
if ! command -v "$1" >/dev/null; then
  command -v micromamba >/dev/null || { echo "Install $1, or micromamba to fetch it." >&2 && exit 1; }
  micromamba create --yes --quiet --prefix "$PWD/build/$1" --channel conda-forge "$1" >/dev/null
fi
dirname "$(command -v "$1")"
