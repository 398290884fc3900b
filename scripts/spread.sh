#!/usr/bin/env bash
# Spreads a library over machines with GNU parallel. Each needs pdfx, and the same folders at the same paths.
# Run it again to resume.
# Usage: spread.sh HOSTS LIBRARY OUT_DIR [PDFX_FLAG...]    HOSTS as for parallel -S, where : is this machine.
# Example: spread.sh :,node1,node2 samples bright --preset brighten
set -euo pipefail
if (($# < 3)); then
  sed -n '4,5s/^# //p' "$0" >&2
  exit 2
fi
hosts=$1
library=$(realpath -- "$2")
folder=$(realpath -m -- "$3")
shift 3
command=(pdfx process --files-from - --base "$library" --out-dir "$folder" --skip-existing --quiet "$@")
list_files() { find "$library" -path "$folder" -prune -o -type f -print0; }

# No one job sees all the files, so two that map to one output have to be found here.
list_files | "${command[@]}" --dry-run >/dev/null
# The command travels in a variable, where parallel looks for no replacement strings.
PDFX_JOB="cd ${PWD@Q} && ${command[*]@Q} --jobs 1"
export PDFX_JOB
# shellcheck disable=SC2016
list_files | parallel --pipe --recend '\0' -N 100 -S "$hosts" --env PDFX_JOB 'bash -c "$PDFX_JOB"'
