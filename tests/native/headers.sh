#!/usr/bin/env bash
# Compiles each C header of the engine alone, and twice over, with the compiler in $CC.
set -euo pipefail
cd "$(dirname "$0")/../../ext"
for header in $(find . -name '*.h' | cut -c3-); do
    if [[ $header == cpu/avx* && $(uname -m) != x86_64 ]]; then continue; fi
    head -n 1 "$header" | grep -q '^/\*' || { echo "$header must start with its algorithm"; exit 1; }
    printf '#include "%s"\n' "$header" "$header" |
        "${CC:-gcc}" -fsyntax-only -Wall -Wextra -Wno-unused-function -Werror -I. -x c -
done
