/* Windows's locks and threads. Include thread.h instead.
 *
 * The system's types are spelt as the pointers that they are, and no call is inline, so that the
 * rest of the library need not see the macros of windows.h. */
#ifndef TENURE_PLATFORM_WINDOWS_THREAD_H
#define TENURE_PLATFORM_WINDOWS_THREAD_H

typedef struct lock {
    void *mutex;   /* an SRWLOCK */
    void *changed; /* a CONDITION_VARIABLE */
} lock;

typedef struct thread {
    unsigned id;
    void *handle, *progress; /* only of a thread that the library started */
} thread;

typedef void *once; /* an INIT_ONCE */

#define LOCK_INITIALIZER \
    { NULL, NULL }
#define ONCE_INITIALIZER NULL

void tni_lock_acquire(lock *guard);
void tni_lock_release(lock *guard);
void tni_lock_notify(lock *guard);
void tni_lock_wait(lock *guard);
unsigned tni_thread_own_id(void);
void tni_thread_join(thread other);
void tni_run_once(once *flag, void (*action)(void));

#define lock_init(guard) ((void)(*(guard) = (lock)LOCK_INITIALIZER))
#define lock_destroy(guard) ((void)(guard))
#define lock_acquire tni_lock_acquire
#define lock_release tni_lock_release
#define lock_notify tni_lock_notify
#define lock_wait tni_lock_wait
#define thread_self() ((thread){.id = tni_thread_own_id()})
#define thread_is_self(other) ((other).id == tni_thread_own_id())
#define thread_join tni_thread_join
#define run_once tni_run_once

/* Windows cannot cancel a thread. */
#define tni_thread_forbid_cancel() ((void)0)
#define tni_thread_allow_cancel() ((void)0)

#endif
