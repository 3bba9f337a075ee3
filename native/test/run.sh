#!/bin/sh
# Builds and runs the core's own checks: run.sh [kernels] [address] [thread] [fuzz] [arm64]
#   kernels   every Blowfish kernel against OpenSSL, and the choice of kernel on emulated CPUs
#   address   checks.cc, with the address and undefined-behaviour sanitizers
#   thread    checks.cc, with the thread sanitizer
#   fuzz      fuzz.cc, for a fixed number of runs
#   arm64     checks.cc, cross-compiled and run under qemu
# With no argument it runs them all.
# .ci/run lists the packages that they need. FUZZ_RUNS and FUZZ_SEED make the fuzzer go further.
set -eu
cd "$(dirname "$0")/.."
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

# build PROGRAM COMPILER [FLAG...]
build() {
  program=$1 compiler=$2
  shift 2
  "$compiler" -std=c++17 -O1 -g -pthread -Icore -o "$out/$program" "test/$program.cc" \
    $(find core -name '*.cc') "$@" -lz -ldl
}

# build_kernels COMPILER [FLAG...]: each x86-64 kernel twice, as it ships and on SIMDe.
build_kernels() {
  for kernel in avx2 avx512; do
    "$@" -std=c++17 -Wno-psabi -Itest/emulated -Icore -c -o "$out/$kernel.o" \
      "core/blowfish/kernel_$kernel.cc"
  done
  "$@" -std=c++17 -Icore -o "$out/kernels" test/kernels.cc "$out/avx2.o" "$out/avx512.o" \
    core/blowfish/kernel_*.cc core/blowfish/dispatch.cc core/blowfish/schedule.cc
}

check_kernels() {
  node --openssl-legacy-provider test/openssl-ecb.mjs >"$out/vectors"
  "$@" <"$out/vectors"
}

strict='-fsanitize=address,undefined -fno-sanitize-recover=all'
libdeflate='-DFCR_LINKED_LIBDEFLATE -ldeflate'
for kind in ${*:-kernels address thread fuzz arm64}; do
  echo "native: $kind"
  case $kind in
    kernels)
      echo 'clang++, with sanitizers'
      build_kernels clang++ -O2 $strict
      check_kernels "$out/kernels"
      echo 'g++'
      build_kernels g++ -O3
      check_kernels "$out/kernels"
      [ "$(uname -m)" = x86_64 ] || continue
      # Each case is a CPU, and the kernel that the core must choose on it. qemu stops at an
      # instruction that its CPU lacks. Without xsave, the system cannot save the AVX registers.
      for case in qemu64:portable max,-avx2:portable max,-xsave:portable max,-avx512f:avx2; do
        echo "qemu -cpu ${case%:*}"
        check_kernels timeout 300 qemu-x86_64 -cpu "${case%:*}" "$out/kernels" "${case#*:}"
      done
      ;;
    address)
      build checks clang++ $strict $libdeflate
      "$out/checks"
      ;;
    thread)
      build checks clang++ -fsanitize=thread $libdeflate
      "$out/checks"
      ;;
    fuzz)
      build fuzz clang++ $strict -fsanitize=fuzzer $libdeflate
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
