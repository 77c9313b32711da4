#!/usr/bin/env bash
# Checks that Clang accepts every C++ file, the fuzz targets included. The engine uses vector
# instructions, on which its optimiser can crash, so that is compiled as for the sanitizers. To save
# time, the rest is only parsed.
set -euo pipefail
export CCACHE_BASEDIR=$PWD

cmake -S . -B build/clang -G Ninja -DCMAKE_CXX_COMPILER=clang++-16 -DRAVINE_FUZZ=ON \
  -DRAVINE_OPTIMISATION=-O1 >/dev/null
mapfile -t generated < <(ninja -C build/clang -t targets all | grep -o '^generated/.*\.pb\.h')
ninja -C build/clang -j "$(nproc)" --quiet ravine_engine "${generated[@]}"
jq --join-output '.[] | select(.file | test("/server/engine/") | not)
  | "ccache \(.command | sub(" -o [^ ]+"; "")) -fsyntax-only || ! echo Clang failed on \(.file)\u0000"' \
  build/clang/compile_commands.json | xargs -0 -n 1 -P "$(nproc)" sh -c
echo "Clang accepts it."
