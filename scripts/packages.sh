#!/usr/bin/env bash
# Installs the Debian packages that are missing, with sudo when not root.
# Usage: packages.sh [frameworks] [test] [lint] [browser] [cross] [bench] [clang] [figures] [training] [testdata]    What the build needs is always included.
set -euo pipefail

wanted=(g++ cmake ninja-build pkg-config libsndfile1-dev libfftw3-dev libcli11-dev nlohmann-json3-dev
  libfmt-dev libhwy-dev libeigen3-dev libtag1-dev libflac-dev libogg-dev libvorbis-dev libopus-dev libmpg123-dev
  libopusenc-dev libxxhash-dev libcsv-dev libebur128-dev lv2-dev gnuplot-nox fonts-dejavu-core)
for group in "$@"; do
  case $group in
    frameworks) wanted+=(libgtest-dev liblilv-dev libbenchmark-dev) ;;
    test) wanted+=(libgtest-dev liblilv-dev lilv-utils sordi jalv jackd2 jack-example-tools make git flac attr xxhash sox ffmpeg parallel python3-jsonschema dpkg-dev file bsdutils time) ;;
    lint) wanted+=(clang-format clang-tidy-22 shellcheck npm mypy python3-{numpy,selenium}) ;;
    browser) wanted+=(chromium chromium-driver firefox-esr pulseaudio python3-selenium) ;;
    cross) wanted+=(g++-aarch64-linux-gnu qemu-user) ;;
    bench) wanted+=(libbenchmark-dev hyperfine sox ffmpeg csound sndfile-programs python3-numpy time jq) ;;
    clang) wanted+=(clang libclang-rt-dev) ;;
    figures) wanted+=(csound chromium chromium-driver python3-{selenium,matplotlib,soundfile}) ;;
    training) wanted+=(fluidsynth fluid-soundfont-gm musescore-general-soundfont-small libopenblas0-pthread python3-{mido,scipy,soundfile}) ;;
    testdata) wanted+=(ngspice sox) ;;
    *) echo "packages.sh: unknown group: $group" >&2 && exit 2 ;;
  esac
done

if ! command -v dpkg-query >/dev/null; then
  echo "packages.sh: this is not Debian; install the equivalents of: ${wanted[*]}" >&2
  exit 0
fi
missing=()
for package in "${wanted[@]}"; do
  [[ $package == gnuplot-nox ]] && command -v gnuplot >/dev/null && continue
  # In Debian 12, these tools come with jackd2.
  [[ $package == jack-example-tools ]] && grep -qsx VERSION_CODENAME=bookworm /etc/os-release && continue
  [[ $package == npm ]] && command -v npx >/dev/null && continue
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
echo "Installing: ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
