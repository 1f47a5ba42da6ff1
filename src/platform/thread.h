/* Threads and locks. In a build without threads they all do nothing. */
#ifndef TENURE_PLATFORM_THREAD_H
#define TENURE_PLATFORM_THREAD_H

#include "core/base.h"

/* A function to call if the thread that added the hook exits without removing it. */
typedef struct exit_hook {
    struct exit_hook *next;
    bool thread_is_exiting;
    void (*on_exit)(struct exit_hook *hook); /* must remove this hook or another */
} exit_hook;

#if HOSTED
/* Each of these defines `lock`, which is a mutex with one condition, `thread` and `once`, and the
 * calls on them that are not declared below. */
#if defined(_WIN32)
#include "platform/windows_thread.h"
#elif defined(__wasm__)
#include "platform/wasm_thread.h"
#else
#include "platform/posix_thread.h"
#endif

/* Also returns when `ns` have passed. */
void tni_lock_wait_for(lock *guard, uint64_t ns);

/* Falling asleep and being woken take far longer than most waits between the collector's threads.
 * So a waiter first calls this in a loop, with a `deadline_ns` that starts as 0, until it returns
 * false. */
bool tni_thread_spin(uint64_t *deadline_ns);

/* Where there are signals, the new thread has them all blocked. */
bool tni_thread_start(thread *started, void *(*run)(void *), void *argument);

/* A scheduler may queue a thread behind the one that started or woke it, for milliseconds, although
 * another processor is idle. This keeps a thread that has not ended off the caller's processor.
 * `*avoided` starts as -1, and saves asking the OS again for the same. */
void tni_thread_keep_off_this_processor(thread other, int *avoided);

/* The reverse, for a caller that is about to sleep until the other thread has run. It lasts until
 * the next call of the function above. */
void tni_thread_bring_to_this_processor(thread other, int *avoided);

bool tni_exit_hook_add(exit_hook *hook, void (*on_exit)(exit_hook *hook));
void tni_exit_hook_remove(exit_hook *hook);

/* The calling thread's list of hooks. Replacing it can fail only while it is empty. */
exit_hook *tni_exit_hooks(void);
bool tni_exit_hooks_replace(exit_hook *first);

typedef struct process_hooks {
    void (*at_exit)(void); /* or before the library is unloaded */
    void (*before_fork)(void), (*in_parent)(void), (*in_child)(void);
} process_hooks;

bool tni_process_add_hooks(process_hooks wanted);

#else
#include "platform/no_thread.h"
#endif

#endif
