# shellcheck shell=bash
# The stages of scripts/test, in the order that `all` runs them.

test_packages=(libcmocka-dev)
clang_packages=(clang libclang-rt-dev llvm lld "${test_packages[@]}")

# Usage: build [MESON OPTION]...
build() {
    configure "$directory" "$@" && quietly ninja -C "$directory"
}

# The suite `repeats` has slow tests that reach no code of the library that the others miss. The
# first stage and the slowest ones leave it out.

# For every stage but the first and gcc's.
light_tests() {
    TENURE_TEST_LIGHT=1 meson_tests --timeout-multiplier 4 "$@"
}

# The gcc stage runs every test of this one.
declare_stage_outside_all default "the ordinary tests, in build/" "${test_packages[@]}"
stage_default() {
    directory=build
    configure build
    quietly meson configure build -Dtests=enabled # cmocka may be newer than the directory
    build
    meson_tests --no-suite fuzz --no-suite repeats
}

declare_stage lint "clang-format, clang-tidy, shellcheck, mypy and flake8" \
    "${clang_packages[@]}" clang-format clang-tidy shellcheck mypy flake8 git g++ libgc-dev \
    mingw-w64-x86-64-dev wasi-libc
stage_lint() {
    source scripts/lib/lint.sh
    CC=clang configure "$directory" -Dtests=enabled
    quietly ninja -C "$directory" build.ninja # brings the compilation database up to date
    check clang-format lint_format
    check clang-tidy lint_tidy
    check shellcheck lint_shell
    check "mypy and flake8" lint_python
    check "the planted bugs still apply" tests/planted/plant.py --dry-run
}

declare_stage gcc "gcc with warnings as errors" "${test_packages[@]}" libgc-dev guile-3.0
stage_gcc() {
    CC=gcc build -Dtests=enabled -Dwerror=true
    check "the benchmark's C peers build" quietly ninja -C "$directory" peers
    meson_tests --no-suite fuzz
}

declare_stage clang "clang with warnings as errors, and LTO" "${clang_packages[@]}"
stage_clang() {
    CC=clang CC_LD=lld AR=llvm-ar configure "$directory" -Dtests=enabled -Dwerror=true \
        -Db_lto=true -Db_lto_mode=thin
    light_tests model core nursery old barrier roots weak spaces mutator
}

sanitizer_options=(-Dtests=enabled -Doptimization=1 -Ddebug=true -Db_lundef=false)

declare_stage asan "AddressSanitizer and UndefinedBehaviorSanitizer" "${test_packages[@]}"
stage_asan() {
    CC=gcc configure "$directory" "${sanitizer_options[@]}" -Db_sanitize=address,undefined \
        -Dc_args=-fno-sanitize-recover=all
    ASAN_OPTIONS=detect_stack_use_after_return=1:allocator_may_return_null=1 \
        UBSAN_OPTIONS=print_stacktrace=1 light_tests --no-suite fuzz --no-suite repeats
}

declare_stage tsan "ThreadSanitizer, with no suppressions" "${test_packages[@]}"
stage_tsan() {
    CC=gcc configure "$directory" "${sanitizer_options[@]}" -Db_sanitize=thread
    TSAN_OPTIONS=halt_on_error=1:allocator_may_return_null=1 \
        light_tests --suite threads --no-suite faults
}

declare_stage valgrind "Valgrind's memcheck" "${test_packages[@]}" valgrind
stage_valgrind() {
    CC=gcc configure "$directory" -Dtests=enabled -Doptimization=1 -Ddebug=true -Dmimalloc=disabled
    light_tests --suite unit --suite model --no-suite repeats \
        --wrapper "valgrind --quiet --error-exitcode=99 --leak-check=full --fair-sched=yes"
}

# The stages for other targets take the tests in which those differ, and Meson builds only what they
# need. To run the rest too: TENURE_TEST_EVERYTHING=1 scripts/test STAGE
wants_everything() {
    [[ ${TENURE_TEST_EVERYTHING:-} == 1 ]]
}

# Usage: cross_tests [MESON OPTION]...
cross_tests() {
    configure "$directory" -Dtests=enabled -Dwerror=true -Doptimization=1 \
        --cross-file "cross/${stage:?}.ini" "$@"
    if wants_everything; then
        light_tests --no-suite fuzz
    else
        light_tests --suite unit --suite model --no-suite repeats
    fi
}

# The dynamic loader is itself a 32-bit program, and every test starts in it.
kernel_runs_i686() {
    /lib/ld-linux.so.2 --version &>/dev/null
}

declare_stage i686 "32-bit x86, under qemu-user if the kernel cannot run it" gcc-i686-linux-gnu \
    libc6-dev-i386-cross qemu-user libcmocka-dev:i386 libmimalloc-dev:i386
stage_i686() {
    if kernel_runs_i686; then
        cross_tests
    else
        echo "This kernel cannot run 32-bit x86 programs, so they run under qemu-i386."
        directory+=-qemu # Meson fixes a directory's cross files when it first configures it
        cross_tests --cross-file cross/i686-qemu.ini
    fi
}

declare_stage aarch64 "64-bit Arm, under qemu-user" gcc-aarch64-linux-gnu libc6-dev-arm64-cross \
    qemu-user libcmocka-dev:arm64 libmimalloc-dev:arm64
stage_aarch64() {
    cross_tests
}

# Usage: platform_tests [scheme] TEST...
platform_tests() {
    configure "$directory" -Dtests=enabled -Dwerror=true -Doptimization=1 -Dmimalloc=disabled \
        --cross-file "cross/${stage:?}.ini"
    local names=("$@")
    if wants_everything; then
        names=()
    elif [[ $1 == scheme ]]; then
        light_tests --suite scheme
        names=("${@:2}")
    fi
    light_tests "${names[@]}"
}

declare_stage musl "x86-64 Linux with musl" musl-tools
stage_musl() {
    platform_tests model native roots mutator collect
}

# Wine's files stay in the stage's directory, and it neither looks for add-ons nor opens windows.
# Its services start here and outlast the build. A test that started them would leave its output
# open in them, and Meson would wait for that.
start_wine() {
    export PATH=$PATH:/usr/lib/wine WINEPREFIX=$PWD/$directory-wine WINEDEBUG=-all LC_ALL=C.UTF-8
    export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe=d'
    export WINEPATH=$PWD/$directory/src
    unset DISPLAY
    mkdir -p "$WINEPREFIX"
    wineserver64 --persistent=1800 </dev/null &>/dev/null || true # it fails if one is running
    trap 'wineserver64 --kill || true' EXIT
    wine64 wineboot --init </dev/null &>"$WINEPREFIX/boot.log"
}

declare_stage windows "64-bit Windows, built with MinGW and run under Wine" \
    gcc-mingw-w64-x86-64-win32 wine64 clang
stage_windows() {
    source tests/platform/windows-checks.sh
    start_wine
    platform_tests scheme model native core nursery memory old barrier roots weak heap mutator \
        collect api inspect
    check "the DLL exports the API and no more" dll_exports_the_api
    check "the DLL needs only the system" dll_needs_only_the_system
    check "in MSVC mode the headers use no GNU extension" headers_use_no_gnu_extension
    check "a C caller in MSVC mode" msvc_caller_runs /TC /std:c11
    check "a checked C++ caller in MSVC mode" msvc_caller_runs /TP /DTN_CHECKED
}

node_packages=()
command -v node >/dev/null || node_packages=(nodejs)
declare_stage wasm "WebAssembly with WASI, under Node.js" clang lld llvm wasi-libc \
    libclang-rt-dev-wasm32 "${node_packages[@]}"
stage_wasm() {
    PATH=$PWD/cross/wasi:$PATH
    platform_tests scheme model native
}

declare_stage fuzz "short seeded runs of libFuzzer" "${clang_packages[@]}"
stage_fuzz() {
    CC=clang configure "$directory" -Dtests=enabled -Doptimization=1 -Ddebug=true
    meson_tests --suite fuzz
}

declare_stage coverage "at least 95% of the lines in src/" "${test_packages[@]}" gcovr
stage_coverage() {
    CC=gcc build -Dtests=enabled -Dprograms=disabled -Doptimization=1 -Db_coverage=true \
        -Dc_args=-fprofile-update=atomic
    find "$directory" -name '*.gcda' -delete
    light_tests --suite unit --suite model --suite faults --no-suite repeats ||
        record failed "the tests behind it"
    check "line coverage" gcovr --root . --filter src/ --fail-under-line 95 "$directory"
}

declare_stage abi "the library against the recorded ABI" abigail-tools
stage_abi() {
    check "compatible with abi/libtenure.abi" abi/check
    check "the check tells additions from breaks" abi/self-test
}

declare_stage packaging "installing and using the library from outside" g++ cmake git binutils \
    "${test_packages[@]}"
stage_packaging() {
    source tests/packaging/checks.sh
    check_packaging
}

snapshot_packages=()
command -v npm >/dev/null || snapshot_packages=(nodejs npm ca-certificates)
declare_stage snapshot "a heap snapshot, read by memlab" "${snapshot_packages[@]}"
stage_snapshot() {
    source tests/packaging/checks.sh
    check_snapshot
}

declare_stage bare-metal "a Cortex-M3, under QEMU" \
    gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm
stage_bare_metal() {
    build --cross-file cross/cortex-m3.ini -Dfreestanding=true --buildtype=minsize -Dwerror=true
    examples/bare-metal/run "$directory"
    record passed "the example"
}

# The last two need tools that Debian 12 lacks, or has in versions that are too old.

# Usage: need_tool PROGRAM
need_tool() {
    command -v "$1" >/dev/null || {
        echo "This stage needs $1 on the PATH: see docs/platforms.md" >&2
        return 1
    }
}

declare_stage_outside_all bsd "macOS and FreeBSD, compiled and linked with zig; not part of all"
stage_bsd() {
    need_tool zig
    local target
    for target in macos-aarch64 macos-x86_64 freebsd; do
        directory=$stage_root/$target
        # zig's linker does not take the flag that -Dwerror adds.
        check "$target links" build --cross-file "cross/$target.ini" -Doptimization=1 \
            -Dmimalloc=disabled -Dc_args=-Werror
    done
}

declare_stage_outside_all emscripten "WebAssembly with emcc, under Node.js; not part of all"
stage_emscripten() {
    need_tool emcc
    cross_tests -Dmimalloc=disabled
}
