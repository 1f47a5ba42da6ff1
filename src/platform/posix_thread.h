/* POSIX's locks and threads. Include thread.h instead. */
#ifndef TENURE_PLATFORM_POSIX_THREAD_H
#define TENURE_PLATFORM_POSIX_THREAD_H

#include <pthread.h>

typedef struct lock {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
} lock;

typedef pthread_t thread;
typedef pthread_once_t once;

#define LOCK_INITIALIZER \
    { PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER }
#define ONCE_INITIALIZER PTHREAD_ONCE_INIT

static inline void lock_init(lock *guard) {
    *guard = (lock)LOCK_INITIALIZER;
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

static inline thread thread_self(void) {
    return pthread_self();
}

static inline bool thread_is_self(thread other) {
    return pthread_equal(other, pthread_self());
}

static inline void thread_join(thread other) {
    pthread_join(other, NULL);
}

static inline void run_once(once *flag, void (*action)(void)) {
    pthread_once(flag, action);
}

#endif
