#!/usr/bin/env bash
# Usage: measure.sh PASSES FILE.c
# Prints the bytes of code and data after these passes. On Debian 12 it needs clang-16 and llvm-16.
set -euo pipefail
object=$(mktemp)
trap 'rm -f "$object"' EXIT
clang-16 -Os -Xclang -disable-llvm-passes -w -emit-llvm -c "$2" -o - |
  opt-16 -passes="function($1)" | llc-16 -filetype=obj -o "$object"
size "$object" | awk 'NR == 2 { print $1 + $2 }'
