#!/bin/sh
# usage: memory.sh SCHEME
# When the process runs out of address space, each way of growing ends in the usual error, and the
# prompt can go on with work that needs the memory back.
set -eu
program=$1

# exhausts NAME TEXT
exhausts() {
    output=$(
        # shellcheck disable=SC3045 # every shell that we run on has -v
        ulimit -v 262144
        "$program" 2>&1 <<END
$2
(do ((i 0 (+ i 1))) ((= i 10000) 'recovered)
  (read (open-input-string (string-append "new-" (number->string i)))))
END
    ) || output="$output (status $?)"
    [ "$output" = "$(printf 'error: out of memory\nrecovered')" ] && return
    echo "FAILED: $1: $output"
    exit 1
}

exhausts symbols "(do ((i 0 (+ i 1)) (all '() (cons (string->symbol (number->string i)) all))) (#f))"
exhausts 'a string port' "(let ((port (open-output-string)) (text (make-string 1000)))
                            (do () (#f) (write-string text port)))"
exhausts 'output ports' "(do ((all '() (cons (open-output-string) all))) (#f))"
exhausts 'input ports' "(let ((text (make-string 10000)))
                          (do ((all '() (cons (open-input-string text) all))) (#f)))"
exhausts 'a line' '(read-line (open-input-file "/dev/zero"))'
exhausts 'a table' '(do ((table (make-hash-table)) (i 0 (+ i 1))) (#f) (hash-table-set! table i i))'
exhausts "the printer's marks" '(write (make-list 3000000 0) (open-output-string))'
