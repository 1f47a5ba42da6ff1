/* In WebAssembly a heap has one thread, so locks do nothing. Include thread.h instead. */
#ifndef TENURE_PLATFORM_WASM_THREAD_H
#define TENURE_PLATFORM_WASM_THREAD_H

#include "platform/no_lock.h"

typedef bool once;

#define LOCK_INITIALIZER 0
#define ONCE_INITIALIZER false

static inline void run_once(once *flag, void (*action)(void)) {
    if (!*flag) action();
    *flag = true;
}

#endif
