#!/usr/bin/env bash
# Times pdfx beside Csound, SoX and FFmpeg, and prints the ratios. It takes about twenty minutes.
# Usage: benchmark.sh [PEERS_DIR]    A folder with Csound patches heterodyne.csd and allpass.csd that render in.wav.
# RELEASE may name the command of another release, to be timed beside this one, and MODEL a captured pedal to play.
set -euo pipefail
root=$(realpath "$(dirname "$0")/..")
peers=$(realpath "${1:-$root/../shared/peers}" -m)
"$root/scripts/packages.sh" bench
"$root/scripts/build.sh" build -DPDFX_BENCHMARKS=ON >&2
PATH=$root/build:$PATH
work=$(mktemp -d -p /dev/shm)
trap 'rm -rf "$work"' EXIT
cd "$work"
# pdfx replaces none of these once another program has written it.
outputs="out.wav page.html model.json note.csv pitch.csv pitch.png tries results"

# Usage: compare TITLE REFERENCE COMMAND...    Prints each median, and how many times as fast as the reference it is.
# The commands take turns, so that a machine whose speed drifts treats them alike.
compare() {
  printf '\n%s\n' "$1"
  for _ in $(seq "${RUNS:-10}"); do
    hyperfine --shell none --prepare "rm -rf $outputs" --runs 1 --style none --export-json round.json "${@:2}" 2>/dev/null
    cat round.json
  done | jq -rs 'map(.results) | transpose | map({command: .[0].command, median: (map(.median) | sort | .[length / 2 | floor])}) |
    .[0].median as $reference | .[] | [.median * 1000, $reference / .median, .command] | @tsv' |
    awk -F '\t' '{ printf "%9.1f ms %6.2f x  %s\n", $1, $2, $3 }'
}

lv2_presets() { sed -n 's/^<urn:pdfx:mono:\([a-z_]*\)>.*/\1/p' "$root/build/lv2/pdfx.lv2/manifest.ttl"; }

/usr/bin/python3 "$root/scripts/benchmark_input.py" 600 | sox -t f32 -r 48000 -c 1 - -b 24 in.wav
/usr/bin/python3 "$root/scripts/benchmark_input.py" 600 0 4 7 | sox -t f32 -r 48000 -c 1 - -b 24 chords.wav
guitars=("$root"/../shared/data/phrases/di-guitar-{chords,power-chords,arpeggio}.flac)
[[ -e ${guitars[0]} ]] || guitars=("$root/testdata/phrase.flac")
sox "${guitars[@]}" -b 24 -r 48000 playing.wav repeat 60 trim 0 300
for method in heterodyne allpass; do
  reference="csound -d -m0 -3 -W -o out.wav '$peers/$method.csd'"
  if [[ ! -e $peers/$method.csd ]]; then
    echo "No $method.csd in $peers, so the reference is a plain copy."
    reference="sndfile-convert in.wav out.wav"
  fi
  compare "$method, 300 s" "$reference" "pdfx process in.wav out.wav --method $method -j "{1,2} \
    "pdfx process in.wav out.wav --method $method "{--notes\ one,--live}" -j 1" \
    "pdfx process "{chords,playing}".wav out.wav --method $method -q -j "{1,2} \
    "pdfx process "{in,chords,playing}".wav out.wav --method oscillator -q -j 1"
done
product='{"product":[{"over":"note","points":[[0,1],[1,0.5]]},{"over":"key","points":[[40,1],[90,0.5]]},{"over":"velocity","points":[[1,0.5],[127,1]]}]}'
compare "A product of three values, against a number" "pdfx process playing.wav out.wav -q -j 1 --amount "{0.9,"'$product'"}
if [[ -n ${RELEASE:-} ]]; then
  for input in in chords playing; do
    compare "$input.wav, against another release" {"$RELEASE",pdfx}" process $input.wav out.wav -q -j 1"
  done
fi
sox playing.wav second.wav trim 0 1
# Usage: beside_release TITLE ARGUMENTS [COMMAND...]    The command on one core, after the release if that can do the job.
beside_release() {
  local commands=("taskset -c 0 pdfx $2 -q" "${@:3}")
  # shellcheck disable=SC2086
  rm -rf $outputs && "${RELEASE:-false}" $2 &>/dev/null && commands=("taskset -c 0 $RELEASE $2 -q" "${commands[@]}")
  RUNS=3 compare "$1" "${commands[@]}"
}
export LV2_PATH=$root/build/lv2
for input in second playing; do
  number=0
  for preset in $(lv2_presets); do
    number=$((number + 1))
    ways=(effect blocks)
    pdfx process --preset "$preset" --live --print-chain &>/dev/null && ways+=(live)
    library=()
    for way in "${ways[@]}"; do library+=("$root/build/tests/pdfx_play $way $preset $input.wav out.wav"); done
    beside_release "$preset on $input.wav: the command, Effect, Processor, and live as Processor and as the plug-in" \
      "process $input.wav out.wav --preset $preset" "${library[@]}" \
      "ffmpeg -v error -i $input.wav -af 'lv2=p=urn\\\\:pdfx\\\\:mono:c=preset=$number' -c:a pcm_s24le out.wav"
  done
  for flags in "--wet-db match" --match-loudness; do beside_release "$flags on $input.wav" "process $input.wav out.wav $flags"; done
  beside_release "The stems of $input.wav" "split $input.wav --out-dir results"
  beside_release "The pitch of $input.wav" "pitch $input.wav -o pitch.csv"
done
RUNS=3 compare "Ten seconds of a page, against all of the file" "pdfx process playing.wav out.wav -q -j 1" \
  "pdfx audition playing.wav -o page.html --d 0.1 -q -j 1"
RUNS=5 compare "Four settings of the playing, against one" "pdfx process playing.wav --out-dir tries -q -j 1 --"{d=0.1,vary\ d=0.05\,0.1\,0.2\,0.3}
rm -rf tries
compare "Waveshaper, 300 s" "sox in.wav out.wav rate 192k overdrive 20 rate 48k" \
  "ffmpeg -v error -y -i in.wav -af asoftclip=type=tanh:oversample=4 -c:a pcm_s24le out.wav" \
  "pdfx process in.wav out.wav --curve tanh --drive-db 20 --oversample 4 -j 1" "sndfile-convert in.wav out.wav"

pdfx synth tone.wav --freq 100 --shape square --d 0.02 --level -6 --duration 1
for count in 20 200; do pdfx fit tone.wav --harmonics "$count" -o "$count.json" -q; done
compare "Models of 20 and 200 harmonics" "pdfx process in.wav out.wav -q -j 1 --model "{20,200}.json
compare "Fitting a one-second sine" "pdfx fit tone.wav -q -o model.json"

pdfx synth note.wav --freq 220 --d 0.1 --level -6 --duration 1.7
RUNS=30 compare "A note of 1.7 s" "pdfx process note.wav out.wav -j 1" "pdfx spectrum note.wav -o note.csv"
sox in.wav -b 16 long.wav repeat 5
RUNS=3 compare "The pitch of 30 minutes" "pdfx pitch long.wav -q -o pitch.csv"{," --plot pitch.png"}

mkdir many
sox in.wav in.wav in.wav in.wav -t wav - trim 0 1000 2>/dev/null | sox -V1 -t wav - many/.wav trim 0 1 : newfile : restart
compare "1000 one-second files" "pdfx process many --out-dir results -q -j "{1,2}
RUNS=100 compare "One such file" "pdfx process many/001.wav out.wav"
rm -rf many results

sox in.wav tail.wav trim 0 0.5 pad 0 299.5
compare "Sound, and silence after a note" "pdfx process "{in,tail}".wav out.wav --method allpass -j 1 -q"

printf '\nLength and memory, stereo\n'
for copies in 1 10; do
  sox in.wav -b 16 -c 2 long.wav repeat $((copies - 1))
  /usr/bin/time -f "%e s, %M kB for $((300 * copies)) s of notes" pdfx process long.wav /dev/null --format wav 2>&1
  sox chords.wav -b 16 -c 2 long.wav repeat $((copies - 1))
  /usr/bin/time -f "%e s, %M kB for $((300 * copies)) s of chords" pdfx process long.wav /dev/null --format wav 2>&1
done
for rate in 48k 192k; do
  sox chords.wav -b 16 -c 2 long.wav trim 0 60 rate "$rate"
  /usr/bin/time -f "%e s, %M kB for 60 s of chords at $rate" pdfx process long.wav /dev/null --format wav 2>&1
done
rm long.wav

pdfx synth dry.wav --capture --duration 180
pdfx process dry.wav wet.wav --preset fuzz
for seconds in 10 180; do
  for side in dry wet; do sox "$side.wav" "$side$seconds.wav" trim 0 "$seconds"; done
  printf '\nFitting a pair of %s s\n' "$seconds"
  /usr/bin/time -f '%e s, %M kB' pdfx fit "wet$seconds.wav" --dry "dry$seconds.wav" -j 2 -q --overwrite -o pair.json 2>&1
done
for input in second playing; do
  beside_release "That model on $input.wav" "process $input.wav out.wav --model ${MODEL:-pair.json}"
done

printf '\nKernels\n'
"$root/build/tests/pdfx_benchmarks" --benchmark_min_time=0.1 2>/dev/null
