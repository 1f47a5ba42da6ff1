# shellcheck shell=bash
# Uses the library as other projects do, from a directory outside the checkout. These are the
# packaging and snapshot stages of scripts/test.

# Installs into a fresh prefix, and moves to a copy of this folder beside it.
install_outside() {
    checkout=$PWD
    outside=$(mktemp -d)
    trap 'rm -rf "$outside"' EXIT
    local build=${stage_root:?}/installed
    configure "$build" -Dtests=disabled -Dprograms=disabled --libdir=lib
    quietly meson configure "$build" --prefix "$outside/prefix"
    quietly meson install -C "$build"
    libdir=$outside/prefix/lib
    export PKG_CONFIG_PATH=$libdir/pkgconfig
    cp -r tests/packaging "$outside/user"
    cd "$outside/user" || return
}

strict=(-D_GNU_SOURCE -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror -O2)

# Usage: build_and_run COMPILER SOURCE [FLAG]...
build_and_run() {
    local flags
    read -ra flags < <(pkg-config --cflags --libs tenure)
    "$1" "${strict[@]}" "${@:2}" "${flags[@]}" "-Wl,-rpath,$libdir" -o program && ./program
}

needs_library() {
    [[ $(readelf --dynamic "$1") == *'Shared library: [libtenure.so.0]'* ]]
}

shared_link() {
    build_and_run cc host.c -std=c11 && needs_library program
}

static_link() {
    local flags
    read -ra flags < <(pkg-config --static --cflags --libs tenure)
    cc "${strict[@]}" host.c "${flags[@]/#-ltenure/-l:libtenure.a}" -o program && ./program &&
        ! needs_library program
}

# Every function that the installed headers declare or define, as the compiler reads them. The
# inline helpers named tn_impl_ are left out: they are the only ones that are not symbols.
functions_in_headers() {
    echo '#include <tenure.h>' |
        gcc "-I$outside/prefix/include" -fsyntax-only -aux-info functions.txt -x c - &&
        grep -vP '\*/ static [^(]*\btn_impl_' functions.txt |
        grep -oP '\*/ [^(]*\K\btn_\w+(?= \()' | sort -u
}

# Usage: exports_match_headers NM-ARGUMENT...
exports_match_headers() {
    local expected
    expected=$(functions_in_headers) &&
        diff <(nm --defined-only --extern-only --format=just-symbols "$@" | sort) - <<<"$expected"
}

# Usage: old_program [FLAG]...
old_program() {
    cc "${strict[@]}" "$@" -Iheaders-0.1.0 old_program.c "-L$libdir" -ltenure -pthread \
        "-Wl,-rpath,$libdir" -o program && ./program
}

cmake_project() {
    quietly cmake -S cmake -B cmake/build && quietly cmake --build cmake/build && cmake/build/host
}

# Usage: open_and_close [--static]
open_and_close() {
    local flags
    read -ra flags < <(pkg-config "$@" --cflags --libs tenure)
    (($# == 0)) || flags=("${flags[@]/#-ltenure/-l:libtenure.a}")
    cc "${strict[@]}" "-I$outside/prefix/include" plugin_host.c -pthread -ldl -o program &&
        cc "${strict[@]}" -shared -fPIC plugin.c "${flags[@]}" "-Wl,-rpath,$libdir" -o plugin.so &&
        ./program ./plugin.so
}

# The repository holds the working tree as it is now, committed or not.
publish_repository() {
    local git=(git "--git-dir=$outside/tenure.git")
    "${git[@]}" init --quiet --bare --initial-branch=main &&
        "${git[@]}" "--work-tree=$checkout" -C "$checkout" add --all &&
        "${git[@]}" "--work-tree=$checkout" -c user.name=test -c user.email=test@example.invalid \
            -c commit.gpgsign=false commit --quiet --message "The working tree"
}

meson_subproject() {
    mkdir subproject/subprojects &&
        printf '%s\n' '[wrap-git]' "url = file://$outside/tenure.git" 'revision = main' \
            '[provide]' 'dependency_names = tenure' >subproject/subprojects/tenure.wrap &&
        cp host.c runtime.h subproject &&
        publish_repository &&
        PKG_CONFIG_PATH='' quietly meson setup subproject/build subproject \
            --force-fallback-for=tenure &&
        quietly ninja -C subproject/build && subproject/build/host
}

check_packaging() {
    install_outside
    check "pkg-config, shared, by soname" shared_link
    check "pkg-config, static" static_link
    check "the exports are exactly the public functions" \
        exports_match_headers --dynamic "$libdir/libtenure.so"
    check "Python's ctypes, with no header" python3 foreign.py "$libdir/libtenure.so"
    check "a program built with the headers of 0.1.0" old_program
    check "the same, checked" old_program -DTN_CHECKED -O0
    check "C++11" build_and_run c++ guards.cpp -std=c++11 -pthread
    check "C++11, with no exceptions" \
        build_and_run c++ guards.cpp -std=c++11 -pthread -fno-exceptions -fno-rtti -O0
    check "C++20, checked" build_and_run c++ guards.cpp -std=c++20 -pthread -DTN_CHECKED -O0
    check "a CMake project" cmake_project
    check "dlopen, dlclose, then threads exit" open_and_close
    check "the same with the library inside the plug-in" open_and_close --static
    check "a Meson subproject from a git wrap" meson_subproject
}

# Skipping install scripts keeps memlab from downloading a browser, which reading does not need.
check_snapshot() {
    local modules=$PWD/${directory:?}
    mkdir -p "$modules"
    quietly npm install --prefix "$modules" --ignore-scripts --no-audit --no-fund --save-exact \
        @memlab/heap-analysis@2.0.7 @memlab/core@2.0.7
    install_outside
    build_and_run cc snapshot/leak.c
    NODE_PATH=$modules/node_modules check "memlab follows a leak to its root" \
        node snapshot/follow_leak.js leak.heapsnapshot
}
