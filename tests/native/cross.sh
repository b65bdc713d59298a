#!/usr/bin/env bash
# Compares every kernel, also those that this machine cannot run, with its own portable one.
# It needs an x86-64 CPU with AVX2, and Debian's clang, gcc-aarch64-linux-gnu, qemu-user and
# libsimde-dev.
set -euo pipefail
cd "$(dirname "$0")/../.."
out=build/cross
mkdir -p $out
program=(-O3 -ffp-contract=off -fno-math-errno -Iext $(find ext -name '*.c') tests/native/trajectories.c -lm)

for cpu in MG_PORTABLE MG_AVX2 $(grep -q avx512bw /proc/cpuinfo && echo MG_AVX512); do
    gcc -O3 -ffp-contract=off -Iext -D$cpu tests/native/weights.c -lm -o $out/weights
    $out/weights
done

gcc "${program[@]}" -o $out/native
$out/native portable > $out/expected
test -s $out/expected

clang -Wall -Werror "${program[@]}" -o $out/clang
for kernel in portable avx2 $(grep -o -m1 avx512bw /proc/cpuinfo | cut -c1-6); do
    $out/native $kernel | diff $out/expected -
    $out/clang $kernel | diff $out/expected -
    echo "$kernel from gcc and clang: $(wc -l < $out/expected) trajectories agree"
done

aarch64-linux-gnu-gcc -static "${program[@]}" -o $out/aarch64
qemu-aarch64 $out/aarch64 portable | diff $out/expected -
echo "aarch64: $(wc -l < $out/expected) trajectories agree"

# The sanitizer stands in for the faults that a misaligned 64-byte load would raise.
gcc -march=haswell -Wno-psabi -Itests/native/emulated '-D__builtin_cpu_supports(feature)=1' \
    -fsanitize=alignment -fno-sanitize-recover "${program[@]}" -o $out/emulated
$out/emulated avx512 | diff $out/expected -
echo "emulated AVX-512: $(wc -l < $out/expected) trajectories agree"
