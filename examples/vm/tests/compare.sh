#!/bin/sh
# usage: compare.sh VM
# Compares what each script here prints with its .out file, and runs the benchmarks at small sizes.
set -eu
vm=$(realpath "$1")
cd "$(dirname "$0")"
output=$(mktemp)
trap 'rm -f "$output"' EXIT

# The wrapper is a command with arguments, so it must be split.
# shellcheck disable=SC2086
run() {
    ${MESON_EXE_WRAPPER-} "$vm" "$@"
}

for script in *.vm; do
    run "$script" >"$output"
    diff -u "${script%.vm}.out" "$output"
done

# A full collection at every allocation allows only the smallest sizes.
case ${TENURE_OPTIONS-} in
*stress*) wanted=tiny ;;
*) wanted=small ;;
esac
while read -r class name size expected; do
    [ "$class" = "$wanted" ] || continue
    result=$(run "../programs/$name.vm" "$size")
    [ "$result" = "$expected" ] || {
        echo "$name $size returned $result, not $expected"
        exit 1
    }
done <programs.txt
