#!/usr/bin/env bash
# Cross-compiles the kernels and their tests for aarch64, and runs them under QEMU as on a Raspberry Pi 3 or 4.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh frameworks cross
folder=$PWD/build/aarch64
mkdir -p "$folder/lists/partial"

# Highway's library is unpacked here, so the system needs no second architecture.
if [[ ! -d $folder/root ]]; then
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o "Dir::State::lists=$folder/lists"
    -o Dir::State::status=/dev/null -o "Dir::Cache=$folder" -o "APT::Sandbox::User=$(id -un)")
  "${apt[@]}" update
  (cd "$folder" && "${apt[@]}" download libhwy-dev 'libhwy1*')
  for package in "$folder"/*.deb; do dpkg-deb --extract "$package" "$folder/root"; done
fi
libraries=$folder/root/usr/lib/aarch64-linux-gnu

gtest=/usr/src/googletest/googletest
compile() {
  aarch64-linux-gnu-g++ -std=c++20 -fno-math-errno -ffunction-sections -Wno-psabi -Iinclude -Isrc -Itests -I$gtest \
    -c "$1" -o "$folder/$(basename "$1").o" "${@:2}"
}
# Memory that was never set shows only if it holds something other than zero.
compile src/dsp/kernels/kernels.cpp -O2 -ftrivial-auto-var-init=pattern -march=armv8-a+crypto -DHWY_COMPILE_ONLY_STATIC &
for source in tests/dsp/kernels_test.cpp tests/support/signals.cpp src/dsp/kernels/target.cpp $gtest/src/gtest{-all,_main}.cc; do
  compile "$source"
done
wait $!
aarch64-linux-gnu-g++ "$folder"/*.o -Wl,--gc-sections -L"$libraries" -lhwy -o "$folder/kernels_test"
qemu-aarch64 -cpu cortex-a53 -L /usr/aarch64-linux-gnu -E "LD_LIBRARY_PATH=$libraries" "$folder/kernels_test" --gtest_brief=1
