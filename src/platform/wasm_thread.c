/* No thread can start, and the only one ends with the program. */
#include "platform/os.h"
#include "platform/thread.h"

/* Emscripten can give a program several threads, each with heaps of its own. */
static _Thread_local exit_hook *hooks;

exit_hook *tni_exit_hooks(void) {
    return hooks;
}

bool tni_exit_hooks_replace(exit_hook *first) {
    hooks = first;
    return true;
}

bool tni_process_add_hooks(process_hooks wanted) {
    (void)wanted;
    return false;
}

bool tni_thread_start(thread *started, void *(*run)(void *), void *argument) {
    (void)started, (void)run, (void)argument;
    return false;
}

void tni_thread_keep_off_this_processor(thread other, int *avoided) {
    (void)other, (void)avoided;
}

void tni_thread_bring_to_this_processor(thread other, int *avoided) {
    (void)other, (void)avoided;
}

void tni_lock_wait_for(lock *guard, uint64_t ns) {
    (void)guard, (void)ns;
}

size_t tni_os_processor_count(void) {
    return 1;
}
