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

cpp_example_in_manual() {
    awk '/^```/ { inside = /cpp/; next } inside' "$checkout/docs/building.md" >example.cpp &&
        build_and_run c++ example.cpp -std=c++11
}

# Only the static program may run without the shared library. Usage: run_both_hosts DIRECTORY
run_both_hosts() {
    needs_library "$1/host" && "$1/host" && ! needs_library "$1/static-host" && "$1/static-host"
}

# The prefix is gone while the project builds and runs, so nothing can depend on where it was.
cmake_project() {
    local status=0
    mv "$outside/prefix" "$outside/moved here" || return
    quietly cmake -S cmake -B cmake/build -G Ninja "-DCMAKE_PREFIX_PATH=$outside/moved here" &&
        quietly cmake --build cmake/build && run_both_hosts cmake/build || status=$?
    mv "$outside/moved here" "$outside/prefix" && return "$status"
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
        quietly ninja -C subproject/build && run_both_hosts subproject/build
}

# Usage: compiled_with FLAG FILE. The file ends the name of a source of the subproject check.
compiled_with() {
    grep -q -- "\"command\": .* $1 .*$2\"" subproject/build/compile_commands.json
}

only_the_collector_is_optimised() {
    compiled_with -O3 nursery/cheney.c && compiled_with -O0 host.c
}

# Usage: configure_with_stand_in DIRECTORY [MESON OPTION]...
configure_with_stand_in() {
    [[ -f mimalloc/libmimalloc.a ]] || {
        cc -fPIC -c mimalloc/stand_in.c && ar rc mimalloc/libmimalloc.a stand_in.o
    } && quietly meson setup "$1" "$checkout" -Dtests=disabled -Dprograms=disabled \
        -Dmimalloc=enabled -Doptimization=0 "${@:2}"
}

# Usage: runs_on_stand_in LIBRARY. The program itself checks that malloc is still libc's.
runs_on_stand_in() {
    local output
    cc "${strict[@]}" "-I$outside/prefix/include" host.c "$1" -pthread -ldl \
        "-Wl,-rpath,$PWD/${1%/*}" -o program &&
        output=$(./program) && [[ $output == 'the stand-in allocated'* ]]
}

static_mimalloc_from_pkg_config() {
    configure_with_stand_in by-pkg-config "-Dpkg_config_path=$PWD/mimalloc" &&
        quietly ninja -C by-pkg-config &&
        exports_match_headers --dynamic by-pkg-config/src/libtenure.so &&
        runs_on_stand_in by-pkg-config/src/libtenure.so &&
        runs_on_stand_in by-pkg-config/src/libtenure.a
}

# The rest of the build is as above, so this makes only the library's copy of mimalloc.
static_mimalloc_from_cmake() {
    configure_with_stand_in by-cmake "-Dcmake_prefix_path=$PWD/mimalloc" &&
        quietly ninja -C by-cmake src/platform/mimalloc/private_mimalloc.o &&
        cmp {by-cmake,by-pkg-config}/src/platform/mimalloc/private_mimalloc.o
}

single_file() {
    local archive
    archive=$("$checkout/scripts/single-file" release) && mkdir vendored &&
        tar -xmf "$archive" -C vendored --strip-components=1 &&
        (cd vendored && cc -c tenure.c) && exports_match_headers vendored/tenure.o &&
        cc "${strict[@]}" -Ivendored host.c vendored/tenure.o -o vendored/host && vendored/host
}

# The files of the model test on this platform, as Meson chooses them.
model_sources() {
    quietly meson setup with-tests "$checkout" -Dtests=enabled -Dprograms=disabled \
        -Dmimalloc=disabled &&
        grep -B1 -E '"output": "tests/model/(libmodel\.a|model)\.p/' \
            with-tests/compile_commands.json |
        sed -nE 's|^ *"file": "(.*)",$|with-tests/\1|p'
}

# This is the model test that sees only the public API, at its light size. The one with a random
# policy replaces internal functions when it links, and the single file has none to replace.
single_file_passes_the_model() {
    local support=$checkout/tests/support sources
    mapfile -t sources < <(model_sources)
    cc -O2 -Wall -Wextra -Werror -c vendored/tenure.c &&
        cc -D_GNU_SOURCE -Ivendored "-I$support" "${sources[@]}" "$support/environment.c" tenure.o \
            -lcmocka -o model && TENURE_TEST_LIGHT=1 quietly ./model
}

check_single_file() {
    check "the single file builds with a plain cc, and exports only the API" single_file
    check "the single file passes the model test" single_file_passes_the_model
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
    check "the manual's C++ example" cpp_example_in_manual
    check "a caller with another target attribute" build_and_run cc other_target.c
    check "the same, not optimised" build_and_run cc other_target.c -O0
    check "find_package, from an install that has moved" cmake_project
    check_single_file & # it keeps one core busy, as the next two checks do
    check "dlopen, dlclose, then threads exit" open_and_close
    check "the same with the library inside the plug-in" open_and_close --static
    wait $!
    check "a Meson subproject from a git wrap, shared and static" meson_subproject
    check "a debug parent gets an optimised collector" only_the_collector_is_optimised
    check "a static mimalloc from pkg-config replaces no malloc" static_mimalloc_from_pkg_config
    check "a static mimalloc from CMake" static_mimalloc_from_cmake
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
