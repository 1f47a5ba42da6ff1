#!/bin/sh
# usage: large-forms.sh SCHEME
# Forms as large as the reader allows are compiled, or refused with the right message. Work that
# grew with the square of their size would not end.
set -eu
program=$1
source=$(mktemp)
trap 'rm -f "$source"' EXIT

# many COUNT TEXT repeats the text, with a running number in place of each N.
many() {
    awk -v count="$1" -v text="$2" 'BEGIN {
        pieces = split(text, piece, "N")
        for (n = 1; n <= count; n++)
            for (i = 1; i <= pieces; i++) printf "%s%s", piece[i], i < pieces ? n : " "
    }'
}

# gives PATTERN FORM
gives() {
    printf '%s\n' "$2" >"$source"
    output=$("$program" <"$source" 2>&1)
    printf '%s\n' "$output" | grep -qx -- "$1" && return
    echo "FAILED: $(head -c 60 "$source"): $(printf '%s' "$output" | head -c 200)"
    exit 1
}

too_deep='error: expression is nested too deeply'
too_many='error: too many variables or arguments'

# A chain that is too long is refused before any of it is expanded, so the first (if) goes unseen.
gives "$too_deep" "(cond ((if) 1) $(many 1000000 '(#f 1)'))"
gives "$too_deep" "(case 0 ((0) (if)) $(many 500000 '((N) 1)'))"
gives "$too_deep" "(guard (e ((if) 1) $(many 500000 '(#f 1)')) 1)"
gives "$too_deep" "(let* ((x (if)) $(many 500000 '(x 1)')) x)"
gives "$too_deep" "(let-values (((x) (if)) $(many 500000 '((x) 1)')) x)"
gives "$too_deep" "(let*-values (((x) (if)) $(many 500000 '((x) 1)')) x)"

gives 2000 "(cond $(many 2000 '((= N 2000) N)'))"
gives 2000 "(let* ($(many 2000 '(x N)')) $(many 1000000 x))"
gives "$too_many" "(lambda () $(many 500000 '(define xN 1)') 1)"
gives "$too_many" "(letrec ($(many 500000 '(xN 1)')) 1)"
gives 1 "(let ($(many 30000 '(xN N)')) $(many 1000000 x1))"
gives 1 "(let ($(many 15000 '(xN N)')) ((lambda () $(many 15000 xN) $(many 1000000 x1))))"
gives 15000 "(define-values ($(many 15000 xN)) (values $(many 15000 N))) x15000"
gives 7 "(define-record-type r (make f200000) r? $(many 200000 '(fN getN)')) (get200000 (make 7))"
