# shellcheck shell=bash
# What every script shares. Sourcing it moves to the top of the checkout.

cd "$(dirname "${BASH_SOURCE[0]}")/../.." || exit

build_packages=(gcc libc6-dev meson ninja-build pkg-config libmimalloc-dev)

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# Usage: configure DIRECTORY [MESON OPTION]...
configure() {
    local directory=$1
    shift
    [[ -f $directory/build.ninja ]] || quietly meson setup "$directory" "$@"
}

# The optimised build in build/.
prepare_default_build() {
    scripts/need-packages "${build_packages[@]}"
    configure build
}
