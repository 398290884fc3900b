#!/usr/bin/env bash
# Runs tests under ASan and UBSan, or under TSan. Further arguments go to ctest.
# Usage: sanitize.sh address|thread [CTEST_OPTION...]
set -euo pipefail
cd "$(dirname "$0")/.."
case ${1:-} in
  address) sanitizers=address,undefined chosen=() ;;
  thread) sanitizers=thread chosen=(-R 'Threads|Resumes|BadInput') ;;
  *) sed -n '3s/^# //p' "$0" >&2 && exit 2 ;;
esac
scripts/packages.sh test clang
# Clang's instrumented vector loops run twice as fast as GCC's, and a second compiler finds other faults.
# The checks make even operator[] too large for the usual inlining limit, which costs a fit over half of its time.
CXX=clang++ scripts/build.sh "build/$1" -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS='-O3 -g1 -mllvm -inline-threshold=600' \
  -DPDFX_SANITIZE="$sanitizers" -DPDFX_TESTS=ON
export LSAN_OPTIONS="suppressions=$PWD/tests/leaks.supp:print_suppressions=0"
ctest --test-dir "build/$1" --parallel "$(nproc)" --output-on-failure "${chosen[@]}" "${@:2}"
