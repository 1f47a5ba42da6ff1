/* Locks and the identity of threads, where there is only one thread. Include thread.h instead. */
#ifndef TENURE_PLATFORM_NO_LOCK_H
#define TENURE_PLATFORM_NO_LOCK_H

typedef char lock;
typedef char thread;

#define lock_init(guard) ((void)(guard))
#define lock_destroy(guard) ((void)(guard))
#define lock_acquire(guard) ((void)(guard))
#define lock_release(guard) ((void)(guard))
#define lock_notify(guard) ((void)(guard))
#define lock_wait(guard) ((void)(guard))
#define tni_thread_forbid_cancel() ((void)0)
#define tni_thread_allow_cancel() ((void)0)
#define thread_self() 0
#define thread_is_self(other) ((void)(other), true)
#define thread_join(other) ((void)(other))

#endif
