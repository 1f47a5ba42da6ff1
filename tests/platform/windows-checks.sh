# shellcheck shell=bash
# The checks of the windows stage that are not Meson tests.

dll_headers() {
    x86_64-w64-mingw32-objdump -p "${directory:?}"/src/libtenure-*.dll
}

dll_exports_the_api() {
    diff <(dll_headers | sed -nE 's/^\s+\[ *[0-9]+\] (\w+)$/\1/p' | sort) \
        <(grep -rhoP '^TN_IMPL_(API|PUBLIC) [^(]*\K\btn_\w+' include | sort)
}

dll_needs_only_the_system() {
    diff <(dll_headers | sed -n 's/.*DLL Name: //p' | sort) <(printf '%s\n' KERNEL32.dll msvcrt.dll)
}

clang_as_msvc() {
    clang --driver-mode=cl --target=x86_64-pc-windows-msvc /W4 /WX /O2 /GS- /Zl /EHs-c- \
        /clang:-ffreestanding /Iinclude /imsvc tests/platform/msvc "$@"
}

# Clang accepts GNU extensions even in this mode, so they are looked for in the preprocessed text.
headers_use_no_gnu_extension() {
    local text
    text=$(clang_as_msvc /DTN_CHECKED /E tests/platform/msvc/caller.c |
        awk '/^#(line)? *[0-9]/ { ours = /tenure|inline_calls/; next } ours') &&
        grep -q tn_impl_lowest_bit <<<"$text" &&
        ! grep -P '__(attribute|typeof|atomic|asm|extension|builtin_(?!offsetof))' <<<"$text"
}

# Usage: msvc_caller_runs /TC|/TP [FLAG]...
msvc_caller_runs() {
    local program=$directory/src/msvc-caller
    clang_as_msvc "$@" /c "/Fo$program.obj" tests/platform/msvc/caller.c &&
        quietly x86_64-w64-mingw32-gcc "$program.obj" "$directory/src/libtenure.dll.a" \
            -o "$program.exe" &&
        wine64 "$program.exe"
}
