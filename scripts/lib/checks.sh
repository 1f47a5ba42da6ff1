# shellcheck shell=bash
# Runs stages and counts their results. The tally is a file, since each stage is a subshell. Its
# lines are "passed NAME", "failed NAME" and "took NAME SECONDS s". Lines "said TEXT" follow a
# failed test with the start of its errors, so that the end of a long log gives the cause and seed.

stage_root=build-stages

start_tally() {
    tally=$(mktemp)
    trap 'rm -f "$tally"' EXIT
}

count() {
    grep -c "^$1 " "$tally" || true
}

print_tally() {
    echo
    sed -n 's/^took //p' "$tally" | paste -sd, | sed 's/,/, /g'
    sed -n 's/^failed /FAILED: /p; s/^said /    /p' "$tally"
    echo "$(count passed) passed, $(count failed) failed"
}

# Usage: record passed|failed NAME
record() {
    echo "$1 $stage: $2" >>"$tally"
}

# Usage: check NAME COMMAND...
# One result, from a command's status. The stage goes on either way. A function given as the
# command runs without errexit, so it must chain its steps with &&.
check() {
    local name=$1 result=passed
    shift
    "$@" || result=failed
    record "$result" "$name"
    echo "$result: $name"
}

# Usage: meson_tests [MESON TEST OPTION]...
# One result for each test in the stage's build directory. Running none is a failure.
meson_tests() {
    local log status=0
    rm -f "$directory"/meson-logs/testlog*.json
    meson test -C "$directory" --print-errorlogs --quiet "$@" |
        sed -E '/^ninja: (no work|Entering)/d; /^(Expected Fail|Unexpected Pass|Timeout): +0|^$/d' ||
        status=$?
    log=("$directory"/meson-logs/testlog*.json)
    python3 scripts/lib/tally_tests.py "$stage" "${log[0]}" >>"$tally"
    return "$status"
}

# Calls stage_NAME with `stage` and `directory` set. It stops at its first unchecked failure.
run_stage() {
    local stage=$1 directory=$stage_root/$1 started=$SECONDS failed_before status
    echo "== $stage"
    failed_before=$(count failed)
    set +e
    (
        set -e
        "stage_${stage//-/_}"
    )
    status=$?
    set -e
    if ((status != 0)) && [[ $(count failed) == "$failed_before" ]]; then
        record failed "stopped early"
    fi
    echo "took $stage $((SECONDS - started)) s" >>"$tally"
}
