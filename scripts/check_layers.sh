#!/usr/bin/env bash
# Fails if a layer includes one that comes after it, or a folder holds too many files.
set -euo pipefail
cd "$(dirname "$0")/.."
layers=(dsp notes measure model stages engine io chain batch reports tasks plugin cli)
status=0
for ((i = 0; i + 1 < ${#layers[@]}; ++i)); do
  later=$(IFS='|' && echo "${layers[*]:i+1}")
  if grep -rnE "#include \"($later)/" "src/${layers[i]}"; then
    echo "check_layers.sh: ${layers[i]} includes a later layer" >&2
    status=1
  fi
done
find src -type f -printf '%h\n' | sort | uniq -c |
  awk '$1 > 28 { print "check_layers.sh: " $2 " holds " $1 " files"; failed = 1 } END { exit failed }' >&2 || status=1
exit "$status"
