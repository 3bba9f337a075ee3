#!/bin/sh
# Builds and runs the core's own checks: run.sh [address] [thread] [fuzz] [arm64]
# .ci/run lists the packages that they need. FUZZ_RUNS and FUZZ_SEED make the fuzzer go further.
set -eu
cd "$(dirname "$0")/.."
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

build() {
  program=$1
  shift
  "$@" -std=c++17 -O1 -g -pthread -Icore -o "$out/$program" "test/$program.cc" \
    $(find core -name '*.cc') -lz -ldl
}

strict='-fsanitize=address,undefined -fno-sanitize-recover=all'
for kind in ${*:-address thread fuzz arm64}; do
  echo "native: $kind"
  case $kind in
    address)
      build checks clang++ $strict
      "$out/checks"
      ;;
    thread)
      build checks clang++ -fsanitize=thread
      "$out/checks"
      ;;
    fuzz)
      build fuzz clang++ $strict -fsanitize=fuzzer
      "$out/fuzz" -seed="${FUZZ_SEED:-1899}" -runs="${FUZZ_RUNS:-60000}" -max_len=3000 \
        -len_control=20 -verbosity=0 -print_funcs=0 -timeout=20 -print_final_stats=1 -artifact_prefix=../build/
      ;;
    arm64)
      build checks aarch64-linux-gnu-g++ -static-libstdc++ -static-libgcc
      timeout 300 qemu-aarch64 "$out/checks"
      ;;
    *)
      echo "unknown kind: $kind" >&2
      exit 2
      ;;
  esac
done
