#!/usr/bin/env bash
# Checks that Clang accepts every C++ file, the fuzz targets included. To save time, most files are
# only parsed. The numerics use vector instructions, on which its optimiser can crash, so they are
# compiled as for the sanitizers.
set -euo pipefail
export CCACHE_BASEDIR=$PWD

cmake -S . -B build/clang -G Ninja -DCMAKE_CXX_COMPILER=clang++-16 -DRAVINE_FUZZ=ON \
  -DRAVINE_OPTIMISATION=-O1 >/dev/null
ninja -C build/clang -t targets all | grep -o '^generated/.*\.pb\.h' | xargs ninja -C build/clang --quiet
jq --join-output '.[] | (if .file | test("numerics") then "-O1" else "-fsyntax-only" end) as $mode
  | "ccache " + (.command | sub(" -o [^ ]+"; ""))
  + " \($mode) -o /dev/null || { echo Clang failed on \(.file) >&2; exit 1; }\u0000"' \
  build/clang/compile_commands.json | xargs -0 -n 1 -P "$(nproc)" sh -c
echo "Clang accepts it."
