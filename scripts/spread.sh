#!/usr/bin/env bash
# Spreads a library over machines with GNU parallel, and gives what one call of pdfx would. Each machine needs pdfx,
# and the same folders at the same paths. Run it again to resume.
# Usage: spread.sh HOSTS LIBRARY OUT_DIR [PDFX_FLAG...]    HOSTS as for parallel -S, where : is this machine.
# Example: spread.sh :,node1,node2 samples bright --preset brighten --common-gain
set -euo pipefail
if (($# < 3)); then
  sed -n '4,5s/^# //p' "$0" >&2
  exit 2
fi
hosts=$1 library=$2 folder=$3
shift 3

# The parts have to agree on the gain, and each needs a report of its own.
command=(pdfx process --out-dir="$folder" --quiet --jobs 1)
finds_gain=false report=
while (($# > 0)); do
  case $1 in
    --report) report=${2:?--report needs a file} && shift ;;
    --report=*) report=${1#*=} ;;
    --common-gain=auto) finds_gain=true ;;
    --common-gain)
      if [[ ${2:-} =~ ^[-+]?[.0-9] ]]; then command+=("$1"); else finds_gain=true; fi
      [[ ${2:-} != auto ]] || shift
      ;;
    *) command+=("$1") ;;
  esac
  shift
done

# This also refuses all that one call would refuse.
files=$("${command[@]}" --dry-run ${report:+--report="$report"} -- "$library" | wc -l)
parts=$((files < 25600 ? files / 100 + 1 : 256))
mkdir -p -- "$folder"

# Usage: each_part WORDS    Runs the command with these words of shell, in which $1 is the number of the part.
each_part() {
  # The command travels in a variable, where parallel looks for no replacement strings.
  seq "$parts" | PDFX_JOB="cd ${PWD@Q} && ${command[*]@Q} --part \$1/$parts $1 -- ${library@Q}" \
    parallel -S "$hosts" --env PDFX_JOB "bash -c \"\$PDFX_JOB\" part"
}

if $finds_gain; then
  gain_db=$(each_part --print-gain | LC_ALL=C sort -g | sed -n 1p) || exit 1
  echo "common gain ${gain_db:=0.00} dB" >&2
  command+=(--common-gain="$gain_db")
fi

status=0
if [[ -z $report ]]; then
  each_part --skip-existing || status=1
else
  # A part takes the figures of the files that it skips from its report, which an unfinished run may have left.
  for part in $(seq "$parts"); do
    [[ -e $folder/.pdfx-report-$part || ! -f $report ]] || cp -- "$report" "$folder/.pdfx-report-$part"
  done
  each_part "--skip-existing --report=${folder@Q}/.pdfx-report-\$1" || status=1
  for part in $(seq "$parts"); do cat -- "$folder/.pdfx-report-$part"; done >"$report"
  rm -- "$folder"/.pdfx-report-*
fi
exit "$status"
