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
#include <pthread.h>

/* A mutex with one condition. */
typedef struct lock {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
} lock;

typedef pthread_t thread;

static inline void lock_init(lock *guard) {
    *guard = (lock){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};
}

static inline void lock_destroy(lock *guard) {
    pthread_cond_destroy(&guard->changed);
    pthread_mutex_destroy(&guard->mutex);
}

void tni_lock_acquire_slowly(lock *guard);

static inline void lock_acquire(lock *guard) {
    if (UNLIKELY(pthread_mutex_trylock(&guard->mutex) != 0)) tni_lock_acquire_slowly(guard);
}

static inline void lock_release(lock *guard) {
    pthread_mutex_unlock(&guard->mutex);
}

static inline void lock_notify(lock *guard) {
    pthread_cond_broadcast(&guard->changed);
}

/* Cancellation inside the library would leave a lock held or the world stopped. Bans are counted.
 */
void tni_thread_forbid_cancel(void);
void tni_thread_allow_cancel(void);

static inline void lock_wait(lock *guard) {
    tni_thread_forbid_cancel();
    pthread_cond_wait(&guard->changed, &guard->mutex);
    tni_thread_allow_cancel();
}

/* Also returns when `ns` have passed. */
void tni_lock_wait_for(lock *guard, uint64_t ns);

/* Falling asleep and being woken take far longer than most waits between the collector's threads.
 * So a waiter first calls this in a loop, with a `deadline_ns` that starts as 0, until it returns
 * false. */
bool tni_thread_spin(uint64_t *deadline_ns);

static inline thread thread_self(void) {
    return pthread_self();
}

static inline bool thread_is_self(thread other) {
    return pthread_equal(other, pthread_self());
}

static inline void thread_join(thread other) {
    pthread_join(other, NULL);
}

/* The new thread has all signals blocked. */
bool tni_thread_start(thread *started, void *(*run)(void *), void *argument);

/* A scheduler may queue a thread behind the one that started or woke it, for milliseconds, although
 * another processor is idle. This keeps a thread that has not ended off the caller's processor.
 * `*avoided` starts as -1, and saves asking the OS again for the same. */
void tni_thread_keep_off_this_processor(thread other, int *avoided);

bool tni_exit_hook_add(exit_hook *hook, void (*on_exit)(exit_hook *hook));
void tni_exit_hook_remove(exit_hook *hook);
exit_hook *tni_exit_hooks(void);

#else
#include "platform/no_thread.h"
#endif

#endif
