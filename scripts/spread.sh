#!/usr/bin/env bash
# Spreads a library over machines with GNU parallel, and gives what one call of pdfx would. Each machine needs pdfx,
# and the same folders at the same paths. Run it again to resume.
# Usage: spread.sh HOSTS LIBRARY OUT_DIR [PDFX_FLAG...]    HOSTS as for parallel -S, where : is this machine.
# Example: spread.sh :,node1,node2 samples bright --preset brighten
set -euo pipefail
if (($# < 3)); then
  sed -n '4,5s/^# //p' "$0" >&2
  exit 2
fi
hosts=$1 library=$2 folder=$3
shift 3

# The parts have to agree on the gain, and each needs a report of its own.
command=(pdfx process --out-dir="$folder" --quiet --jobs 1 --skip-existing)
gain=usual normalizes=false report=
while (($# > 0)); do
  case $1 in
    --report) report=${2:?--report needs a file} && shift ;;
    --report=*) report=${1#*=} ;;
    --common-gain=*) gain=${1#*=} ;;
    --common-gain) if [[ ${2:-} =~ ^([-+]?[.0-9]|auto$|off$) ]]; then gain=$2 && shift; else gain=auto; fi ;;
    --normalize*) normalizes=true && command+=("$1") ;;
    *) command+=("$1") ;;
  esac
  shift
done

# This also refuses all that one call would refuse. The number of parts must not change as files get done.
"${command[@]}" --dry-run ${report:+--report="$report"} -- "$library" >/dev/null
files=$("${command[@]}" --dry-run --skip-existing=false --overwrite -- "$library" | wc -l)
parts=$((files < 25600 ? files / 100 + 1 : 256))
mkdir -p -- "$folder"
[[ $gain != usual ]] || ! $normalizes || gain=off
# Where outputs cannot be marked, they cannot be rendered again, so the gain has to be known before any is written.
[[ $gain != usual ]] || setfattr -n user.pdfx.written -- "$folder" 2>/dev/null || gain=auto
setfattr -x user.pdfx.written -- "$folder" 2>/dev/null || true

# Usage: each_part WORDS    Runs the command with these words of shell, in which $1 is the number of the part.
each_part() {
  # The command travels in a variable, where parallel looks for no replacement strings.
  seq "$parts" | PDFX_JOB="cd ${PWD@Q} && ${command[*]@Q} --part \$1/$parts $1 -- ${library@Q}" \
    parallel -S "$hosts" --env PDFX_JOB "bash -c \"\$PDFX_JOB\" part"
}
find_gain() {
  gain=$(each_part --print-gain | LC_ALL=C sort -g | sed -n 1p) || exit 1
  echo "common gain ${gain:=0.00} dB" >&2
}
# Usage: render GAIN    Every output that is there is skipped, so only a part's report is overwritten.
render() { each_part "--common-gain=$1 ${report:+--overwrite --report=${folder@Q}/.pdfx-report-\$1}" || status=1; }

# A part takes the figures of the files that it skips from its report, which an unfinished run may have left.
for part in $(seq "$parts"); do
  [[ -e $folder/.pdfx-report-$part || ! -f $report ]] || cp -- "$report" "$folder/.pdfx-report-$part"
done
status=0
case $gain in
  # The outputs' marks then tell the gain, and only if that is not 0 dB are they rendered again.
  usual) render off && find_gain && { [[ $gain == 0.00 ]] || render "$gain"; } ;;
  auto) find_gain && render "$gain" ;;
  *) render "$gain" ;;
esac

if [[ -n $report ]]; then
  for part in $(seq "$parts"); do cat -- "$folder/.pdfx-report-$part"; done >"$report"
  rm -- "$folder"/.pdfx-report-*
  # It is marked as pdfx would mark it, so that the next run may replace it.
  setfattr -n user.pdfx.written -v "$(xxh128sum <"$report" | cut -c 1-32) " -- "$report" || true
fi
exit "$status"
