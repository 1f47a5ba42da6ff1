#!/bin/sh
# usage: paths.sh SCHEME
# Paths are UTF-8, and files hold their bytes unchanged, on every platform.
set -eu
program=$(realpath "$1")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

: >старый
cat >программа.scm <<'END'
(define port (open-output-file "😀"))
(display (list (file-exists? "старый") (char->integer #\😀)) port)
(newline port)
(delete-file "старый")
END
# shellcheck disable=SC2086 # the wrapper is a command with arguments
${MESON_EXE_WRAPPER-} "$program" программа.scm
echo '(#t 128512)' | cmp - 😀
[ ! -e старый ]
