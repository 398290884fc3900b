#!/usr/bin/env bash
# Repeats the experiments of the three papers, as audio, CSV and pictures. docs/papers.md reads the results.
# Usage: papers.sh [OUT_DIR [BASSOON FLUTE CLARINET]]    The papers used the notes C2, C4 and C3.
set -euo pipefail
if (($# > 1 && $# != 4)); then
  sed -n '3s/^# //p' "$0" >&2
  exit 2
fi
root=$(realpath "$(dirname "$0")/..")
testdata=$root/testdata
tones=$root/../shared/data/tones
PATH=$PATH:$root/build
notes=("${@:2}")
(($# == 4)) || notes=("$tones"/{bassoon_C2,flute_C4,clarinet_D3}.flac)
if (($# != 4)) && [[ ! -d $tones ]]; then
  echo "No recordings were given, so a plucked note stands in for the three instruments." >&2
  notes=("$testdata"/note.wav{,,})
fi
bassoon=$(realpath -- "${notes[0]}")
flute=$(realpath -- "${notes[1]}")
clarinet=$(realpath -- "${notes[2]}")
mkdir -p -- "${1:-$root/build/papers}"
cd -- "${1:-$root/build/papers}"

# Usage: experiment NAME INPUT [FLAG...]
experiment() { pdfx process "$2" "$1.wav" --encoding float32 --spectrum "$1.csv" --plot "$1.png" "${@:3}"; }
# Usage: oscillator NAME [FLAG...]
oscillator() {
  pdfx synth "$1.wav" --freq 441 --rate 44100 --duration 0.5 --encoding float32 "${@:2}"
  pdfx spectrum "$1.wav" -o "$1.csv" --plot "$1.png"
}

# Adaptive Phase Distortion Synthesis
oscillator sine --shape sine
oscillator pd_saw --d 0.1
oscillator pd_double --shape square --d 0.1 --d2 0.6
experiment sine_heterodyne sine.wav --d 0.1
experiment sine_allpass sine.wav --method allpass --d 0.1 --freq 441 --oversample 1
pdfx spectrum "$bassoon" -o bassoon.csv
experiment bassoon_allpass "$bassoon" --method allpass --d 0.1
experiment bassoon_heterodyne "$bassoon" --d 0.1
experiment bassoon_amount5 "$bassoon" --d 0.1 --amount 5
pdfx spectrum "$flute" -o flute.csv
experiment flute_sweep "$flute" --method allpass --amount '{"points": [[0, 0], [1, 1]]}'
experiment flute_single "$flute" --d 0.2
experiment flute_double "$flute" --shape square --d 0.1 --d2 0.6
pdfx spectrum "$clarinet" -o clarinet.csv
experiment clarinet_d0.1 "$clarinet" --method allpass --d 0.1
experiment clarinet_d0.05 "$clarinet" --method allpass --d 0.05

# Digital Emulation of Distortion by Wave and Phase Shaping Methods
for circuit in overdrive clipper1 clipper2; do
  pdfx fit "$testdata/$circuit.flac" --phase-method instantaneous -o "$circuit.json" \
    --csv "$circuit.csv" --plot "$circuit.png"
done

# Dynamic Signal Phase Distortion Using Coefficient-Modulated Allpass Filters
for analysis in impulse response bifrequency stability topologies bandwidth surface synthesis; do
  pdfx analyze "$analysis" -o "$analysis.csv" --plot "$analysis.png"
done
pdfx analyze deviation --d 0.25 --mapping jaes56 -o deviation.csv --plot deviation.png
pdfx analyze response --d 0.25 -o response_saw.csv --plot response_saw.png
pdfx process sine.wav clipper_exp.wav --curve exp --c 6
pdfx fit clipper_exp.wav -o clipper_exp.json --plot clipper_exp.png
