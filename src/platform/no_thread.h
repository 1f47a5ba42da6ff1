/* The interface of thread.h, for a build with one thread. Include thread.h instead. */
#ifndef TENURE_PLATFORM_NO_THREAD_H
#define TENURE_PLATFORM_NO_THREAD_H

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
#define tni_thread_start(started, run, argument) ((void)(started), (void)(run), false)
#define tni_exit_hook_add(hook, on_exit) ((void)(hook), (void)(on_exit), true)
#define tni_exit_hook_remove(hook) ((void)(hook))
#define tni_exit_hooks() ((exit_hook *)NULL)

#endif
