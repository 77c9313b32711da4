#!/usr/bin/env bash
# Usage: measure.sh FILE BRANCH_FILTER LZMA2_OPTIONS. Prints the compressed size in bytes.
set -euo pipefail
filters=("--lzma2=$3")
[[ $2 == none ]] || filters=("--$2" "${filters[@]}")
xz --stdout --threads=1 "${filters[@]}" "$1" | wc -c
