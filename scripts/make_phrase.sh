#!/usr/bin/env bash
# Writes the demo's phrase: a line and then chords, on a mellow tone that leaves the effect plain to hear.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh testdata
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Each is START:LENGTH:NOTE, in seconds.
notes=(0:0.3:E4 0.25:0.3:G4 0.5:0.3:A4 0.75:0.3:B4 1:0.55:D5 1.5:0.3:B4 1.75:0.3:A4
  2:1.1:{C3,E4,G4} 3:1.1:{D3,F#4,A4} 4:1.8:{E3,G4,D5})
for note in "${notes[@]}"; do
  IFS=: read -r start length name <<<"$note"
  sox -n -r 48000 -e float "$work/$note.wav" synth "$length" triangle "$name" lowpass 1500 gain -16 \
    fade t 0.005 "$length" 0.28 pad "$start"
done
sox -R -m "$work"/*.wav -b 16 testdata/phrase.flac norm -8 pad 0.1 0.1
