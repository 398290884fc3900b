#!/usr/bin/env bash
# Makes the recordings in testdata/: three circuits driven by 2 Vpp at 146.8 Hz, and a plucked note.
set -euo pipefail
cd "$(dirname "$0")/../testdata"
../scripts/packages.sh testdata
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for circuit in overdrive clipper1 clipper2; do
  cat "circuits/$circuit.cir" circuits/bench.cir >"$work/run.cir"
  (cd "$work" && ngspice -b run.cir >log 2>&1)
  # SoX's text format, at an eighth of the voltage. The first 0.4 s let the capacitors settle.
  awk 'BEGIN { print "; Sample Rate 352800\n; Channels 1" } { print $1, $2 / 8 }' "$work/out.txt" >"$work/out.dat"
  sox -R "$work/out.dat" -b 24 --comment '' "$circuit.flac" rate -v 44100 trim 0.4 0.6 norm -3
done
sox -R -n -r 44100 -b 16 note.wav synth 1.2 pluck A2 lowpass -1 400 fade 0 1.2 0.2 norm -9
