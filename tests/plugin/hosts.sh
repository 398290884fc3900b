#!/usr/bin/env bash
# Checks the plug-in's description and its symbols, and plays it in lv2apply and in jalv.
# Usage: hosts.sh BUILD_DIR
set -euo pipefail
build=$(realpath "$1")
note=$(realpath "$(dirname "$0")/../../testdata/note.wav")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export LV2_PATH=$build/lv2:/usr/lib/lv2

lv2_validate "$build"/lv2/pdfx.lv2/*.ttl | grep -q 'Found 0 errors'
[[ $(nm --dynamic --defined-only --just-symbols "$build/lv2/pdfx.lv2/pdfx.so") == lv2_descriptor ]]

# lv2apply offers no features, and leaves the latency in. The input starts with silence, and so the output does.
for plugin in mono:1 stereo:2; do
  sox "$note" -e float -c "${plugin#*:}" in.wav pad 0.1 1
  for live in 0 1; do
    lv2apply -i in.wav -o played.wav -c live "$live" -c d 0.25 "urn:pdfx:${plugin%:*}"
    "$build/pdfx" process in.wav wanted.wav --d 0.25 "--$( ((live)) && echo live || echo quiet)" --quiet
    for name in in played wanted; do sox -V1 "$name.wav" -t s16 -D "$name.raw" silence 1 1s 1% trim 0 0.2; done
    cmp played.raw wanted.raw
    if cmp --silent played.raw in.raw; then exit 1; fi
  done
done

export JACK_DEFAULT_SERVER=pdfx-test-$$ JACK_NO_START_SERVER=1 JACK_NO_AUDIO_RESERVATION=1
jackd --no-realtime --name "$JACK_DEFAULT_SERVER" -d dummy -r 48000 -p 1024 >jackd.log 2>&1 &
server=$!
trap 'kill "$server"; wait; rm -rf "$work"' EXIT
jack_wait --wait --timeout 60 >/dev/null 2>&1
{
  for ((i = 0; i < 300; ++i)); do
    jack_lsp --port-latency pdfx 2>/dev/null | grep -q 'latency = \[ [1-9]' && touch late && break
    sleep 0.2
  done
} | jalv -n pdfx -c preset=4 urn:pdfx:mono >jalv.log 2>&1 || true
[[ -e late ]] || { cat jackd.log jalv.log && exit 1; }
