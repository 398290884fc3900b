#!/usr/bin/env bash
# Renders one file at several values of a key, with the harmonics of each.
# Usage: sweep.sh IN OUT_DIR KEY VALUE... [-- PDFX_FLAG...]
# Example: sweep.sh flute.wav sweep d 0.05 0.1 0.2 -- --method allpass
set -euo pipefail
if (($# < 4)); then
  sed -n '3,4s/^# //p' "$0" >&2
  exit 2
fi
input=$1 folder=$2 key=$3
shift 3
values=()
while (($# > 0)) && [[ $1 != -- ]]; do
  values+=("$1")
  shift
done
(($# == 0)) || shift

name=$(basename -- "$input")
list=$(IFS=, && echo "${values[*]}")
pdfx process --out-dir="$folder" --vary="$key=$list" "$@" -- "$input"
pdfx spectrum --out-dir="$folder" -- "$folder/${name%.*}_${key}_"*".${name##*.}"
