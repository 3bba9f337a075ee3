#!/bin/sh
# Prints the cost of each call of csharp/RoutexLib.cs under Mono, for the table in docs/csharp.md.
# It measures the command that its argument names, or else the one that was built in dist/.
set -eu
repo=$(cd "$(dirname "$0")/../.." && pwd)
ngte=$(realpath "${1:-$repo/dist/cli/bin/ngte.js}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mcs -optimize -out:cost.exe "$repo/csharp/RoutexLib.cs" "$repo/bench/csharp/Cost.cs"
mono cost.exe "$ngte"
