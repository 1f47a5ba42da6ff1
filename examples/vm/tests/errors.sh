#!/bin/sh
# usage: errors.sh VM_ON_TENURE VM_ON_MARKSWEEP
# Each bad script must end with status 1 and one line that says where and why.
set -eu
tenure=$(realpath "$1")
marksweep=$(realpath "$2")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
export TENURE_OPTIONS=
vm=$tenure

# usage: exits STATUS MESSAGE ARGUMENT...
exits() {
    expected="$1 $2"
    shift 2
    status=0
    # shellcheck disable=SC2086
    message=$(${MESON_EXE_WRAPPER-} "$vm" "$@" 2>&1) || status=$?
    [ "$status $message" = "$expected" ] || {
        printf 'expected: %s\n     got: %s\n' "$expected" "$status $message"
        exit 1
    }
}

# usage: rejects SOURCE 'LINE: MESSAGE'
rejects() {
    printf '%b' "$1" >bad.vm
    exits 1 "bad.vm:$2" bad.vm
}

# usage: repeat COUNT TEXT, where & in the text is a counter
repeat() {
    seq "$1" | sed "s/.*/$2/" | tr -d '\n'
}

rejects 'let a = 1;\nlet b = @;' "2: unexpected character '@'"
rejects 'let a\0000 = 1;' '1: unexpected byte 0x00'
rejects '\n"open\n";' '2: the string does not end on its line'
rejects '"\\t";' '1: the escapes are \n, \" and '"\\\\"
rejects '12ab;' '1: a number runs into a name'
rejects 'let if = 1;' "1: expected a name before 'if'"
rejects 'print(1 +);' "1: expected an expression before ')'"
rejects 'if true {\nprint(1);' "2: expected '}', but the script ends"
rejects 'print(1) = 2;' '1: only a variable, a field or an item can be assigned to'
rejects '\nfn f() { return typo; }\n\n' "2: 'typo' is not declared"

rejects "$(repeat 5000 '(')" '1: the code is nested too deeply'
rejects "$(repeat 5000 'fn f() {')" '1: the code is nested too deeply'
rejects "fn f() { $(repeat 200 'let a& = 0;') }" '1: the function has too many locals'
rejects "$(repeat 1000 'let a& = 0;')" '1: the script has too many globals'
rejects "[$(repeat 65537 '&,')];" '1: a function can have at most 65536 constants'
rejects "fn f($(repeat 101 'a&,')) { fn g($(repeat 101 'b&,')) {
    fn h() { [$(repeat 101 'a&,b&,')]; } } }" '2: the function captures too many variables'

rejects 'fn f(x) {\nreturn x + 1;\n}\nf("1");' '2: expected a number, not a string'
rejects 'for i in 0..nil {}' '1: expected a number, not nil'
rejects 'nil();' '1: cannot call nil'
rejects 'fn f(x) {}\nf();' '2: expected 1 argument, not 0'
rejects 'slice("a");' '1: expected 3 arguments, not 1'
rejects 'true.x = 1;' '1: cannot index a boolean'
rejects '[1, 2][2];' '1: the index must be a whole number below 2, not 2'
rejects '[1, 2][0.5];' '1: the index must be a whole number below 2, not 0.5'
rejects '[1].x;' '1: the index must be a number, not a string'
rejects '{}[0 / 0] = 1;' '1: a key cannot be nil or nan'
rejects 'array(-1);' '1: the length must be a whole number below 134217728, not -1'
rejects 'slice("abc", 2, 1);' '1: the start must be a whole number below 2, not 2'
rejects 'length(print);' '1: a function has no length'
rejects 'keys([]);' '1: an array has no keys'
rejects 'floor({});' '1: floor needs a number, not a table'
rejects "fn f() {\nreturn [$(repeat 50 '&,') f()]; }\nf();" '2: stack overflow'

for TENURE_OPTIONS in heap_limit=2M heap_limit=2M,in_place=1; do
    rejects 'let list = nil;\nwhile true { list = [list, {a: 1}]; }' '2: out of memory'
done

vm=$marksweep
rejects 'fn f() {\nreturn f(); }\nf();' '2: stack overflow'
exits 1 'missing.vm: No such file or directory' missing.vm
exits 2 "usage: $vm [--stats] SCRIPT [NUMBER]" bad.vm many
