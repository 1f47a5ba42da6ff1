# shellcheck shell=bash
# The checks of the lint stage. They cover every file that git does not ignore.

# Usage: project_files PATTERN...
project_files() {
    git ls-files --cached --others --exclude-standard -- "$@"
}

# The headers of an earlier release must stay as they were released.
lint_format() {
    project_files '*.[ch]' '*.[ch]pp' ':!tests/packaging/headers-*' |
        xargs -d '\n' clang-format --dry-run --Werror
}

# One file for each process: clang-tidy 14 carries analyser state from one file to the next.
lint_tidy() {
    local database=${directory:?}/tidy
    project_files '*.c' '*.cpp' |
        python3 scripts/lib/tidy_database.py "$directory/compile_commands.json" "$database" |
        xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy --quiet -p "$database" \
            2> >(grep -Ev '^[0-9]+ warnings? generated' >&2)
}

lint_shell() {
    { project_files '*.sh' && git grep --untracked -lE '^#!.*\b(ba)?sh$' -- ':!*.md'; } | sort -u |
        xargs -d '\n' shellcheck --external-sources
}

lint_python() {
    local files
    mapfile -t files < <({
        project_files '*.py'
        git grep --untracked -lE '^#!.*\bpython3$' -- ':!*.md'
    } | sort -u)
    mypy --strict --scripts-are-modules --no-error-summary --cache-dir "$directory/mypy" \
        "${files[@]}" && flake8 --max-line-length 100 "${files[@]}"
}
