#!/bin/sh
# usage: compare.sh prompt|file|guile PROGRAM NAME.scm
# Runs NAME.scm in an empty folder, and compares what it prints with NAME.out.
set -eu
mode=$1
program=$(realpath "$2")
source=$(realpath "$3")
here=$(dirname "$(realpath "$0")")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
if [ "${TENURE_TEST_LIGHT-}" = 1 ]; then export TENURE_OPTIONS="${LIGHT_OPTIONS-}"; fi

# The wrapper is a command with arguments, so it must be split.
# shellcheck disable=SC2086
case $mode in
prompt) ${MESON_EXE_WRAPPER-} "$program" <"$source" >output 2>&1 ;;
file) ${MESON_EXE_WRAPPER-} "$program" "$source" >output 2>&1 ;;
guile) "$program" --no-auto-compile --r7rs -s "$here/guile-prompt.scm" <"$source" >output ;;
*) false ;;
esac || {
    cat output
    exit 1
}
diff -u "${source%.scm}.out" output
