#!/bin/sh
# usage: command-line.sh SCHEME
# Exit statuses, flags, encodings, the reader's limits, and files.
set -eu
program=$(realpath "$1")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

fail() {
    echo "FAILED: $*"
    head -c 2000 output
    exit 1
}

# expect STATUS PATTERN ARGUMENT...
expect() {
    wanted=$1 pattern=$2 status=0
    shift 2
    # shellcheck disable=SC2086 # the wrapper is a command with arguments
    ${MESON_EXE_WRAPPER-} "$program" "$@" >output 2>&1 </dev/null || status=$?
    [ "$status" = "$wanted" ] || fail "status $status, not $wanted, looking for: $pattern"
    grep -q -- "$pattern" output || fail "no match for: $pattern"
}

# runs STATUS PATTERN TEXT, where the text may have printf's escapes
runs() {
    printf '%b' "$3" >test.scm
    expect "$1" "$2" test.scm
}

repeat() {
    head -c "$1" /dev/zero | tr '\0' "$2"
}

expect 0 '^usage:' --help
expect 2 'unexpected argument: --fast' --fast
expect 1 'No such file or directory: missing.scm' missing.scm
expect 1 'Is a directory' .
(TENURE_OPTIONS=colour=red && export TENURE_OPTIONS && expect 2 'TENURE_OPTIONS: .*colour')
(TENURE_OPTIONS=heap_limit=100K && export TENURE_OPTIONS && expect 2 '^scheme: ')
expect 0 'collections .* minor' --stats
for key in seconds collector_seconds minor_collections major_collections peak_rss_mib; do
    expect 0 "^{.*\"$key\": [0-9].*}\$" --stats=json
done

runs 1 '^test.scm:3: error: car: not a pair: 5$' '; note\n\n(car\n 5)(display "not reached")'
grep -q 'not reached' output && fail 'a file went on after an error'
runs 7 '^bye$' '(dynamic-wind list (lambda () (exit 7)) (lambda () (display "bye")))'
runs 1 'line 2: unclosed (' '\n(define (f)\n  1\n'
runs 0 '^script$' '#!/usr/bin/env scheme\n(display "script")'
runs 0 '^folded$' "#!fold-case (DISPLAY 'Folded)"

runs 0 '^3$' '\0357\0273\0277; byte-order mark\r\n(display (string-length "a\r\nb"))\r\n'
runs 1 '^test.scm:3: error' '; old Mac line ends\r\r(car 0)'
runs 1 'UTF-16' '\0377\0376(\0000'
runs 1 'UTF-16' '(\0000c\0000'
runs 1 'line 2: invalid UTF-8' '\n"caf\0351"'
runs 1 'unexpected character #\\xa0' '(display\0302\02401)'

runs 0 '^1$' "(display (length '$(repeat 997 '(')$(repeat 997 ')')))"
repeat 100000 '(' >test.scm
expect 1 'nested more than 1000 deep' test.scm
repeat 100000 "'" >test.scm
expect 1 'nested more than 1000 deep' test.scm
repeat 2000000 a >test.scm
expect 1 'token is longer than 1048576 bytes' test.scm
if [ "${TENURE_TEST_LIGHT-}" != 1 ]; then
    repeat 17000000 ' ' >test.scm
    expect 1 'datum is longer than 16777216 characters' test.scm
fi
runs 1 'nested too deeply' "(cond $(repeat 5000 x | sed 's/x/(#f 1)/g'))"
runs 1 'too many variables or arguments' "(list $(repeat 40000 x | sed 's/x/1 /g'))"

runs 0 '^done$' '(display "at exit" (open-output-file "left-open")) (display "done")'
grep -q 'at exit' left-open || fail 'an open port was not flushed at exit'
if [ -w /dev/full ]; then
    runs 1 'cannot write: No space' '(display "lost" (open-output-file "/dev/full"))'
fi
(
    # shellcheck disable=SC3045 # every shell that we run on has -n
    ulimit -n 32
    runs 0 '^done$' '(do ((i 0 (+ i 1))) ((= i 200)) (open-input-file "test.scm")) (display "done")'
)

runs 0 '^done$' '(define-record-type invoice (invoice) invoice?) (define leak (invoice))
    (heap-snapshot "heap.heapsnapshot") (display "done")'
for name in invoice pair procedure symbol; do
    grep -q "\"$name\"" heap.heapsnapshot || fail "the snapshot has no $name"
done
runs 1 'error: heap-snapshot: ' '(heap-snapshot "missing/heap.heapsnapshot")'
