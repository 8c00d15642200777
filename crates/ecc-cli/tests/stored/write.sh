#!/bin/sh
# Writes the samples of the current format versions.
set -eu
cd "$(dirname "$0")"
solve() { cargo run --quiet --package ecc-cli -- solve model.mod "$@" >/dev/null; }

solve --shard 0/3 --minima 2 --output result-1.json
solve --shard 1/3 --minima 2 --output result-1.csv
for method in auto paper; do
    rm -f "$method-1.ckpt"
    solve --method "$method" --keep-going --max-evaluations 30000 --checkpoint "$method-1.ckpt"
done
