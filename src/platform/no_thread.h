/* The interface of thread.h, for a build with one thread. Include thread.h instead. */
#ifndef TENURE_PLATFORM_NO_THREAD_H
#define TENURE_PLATFORM_NO_THREAD_H

#include "platform/no_lock.h"

#define tni_thread_start(started, run, argument) ((void)(started), (void)(run), false)
#define tni_exit_hook_add(hook, on_exit) ((void)(hook), (void)(on_exit), true)
#define tni_exit_hook_remove(hook) ((void)(hook))
#define tni_exit_hooks() ((exit_hook *)NULL)

#endif
