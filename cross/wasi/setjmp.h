/* setjmp for WASI, whose C library has none. It needs -mllvm -wasm-enable-sjlj, with which Clang
 * turns these calls into WebAssembly exceptions and calls of setjmp.c. */
#ifndef WASI_SETJMP_H
#define WASI_SETJMP_H

#include <stdint.h>

typedef struct jump_target {
    uintptr_t id;
} jmp_buf[1];

__attribute__((returns_twice)) int setjmp(jmp_buf target);
_Noreturn void longjmp(jmp_buf target, int value);

#endif
