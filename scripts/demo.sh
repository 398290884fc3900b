#!/usr/bin/env bash
# Installs what is missing, builds build/pdfx and processes a phrase. Open build/audition.html to hear the presets.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh
scripts/build.sh build
set -x
build/pdfx process testdata/phrase.flac build/phrase.wav --preset pluck --plot build/phrase.png
build/pdfx process testdata/phrase.flac build/lead.wav --preset cz_lead --plot build/lead.png
build/pdfx pitch testdata/phrase.flac --notes many -o build/phrase.mid --plot build/notes.png
build/pdfx process testdata/note.wav build/note.wav --d 0.1 --plot build/note.png
build/pdfx spectrum build/note.wav --harmonics 8
build/pdfx audition testdata/phrase.flac -o build/audition.html
