#!/usr/bin/env bash
# Tests the audition page of build/pdfx in Chromium and Firefox. Arguments go to unittest, such as InFirefox.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh test browser
PATH=$PATH:$(scripts/from_conda.sh geckodriver)
/usr/bin/python3 tests/browser/page_test.py build "$@"
