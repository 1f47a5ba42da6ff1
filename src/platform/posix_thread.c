#include "platform/thread.h"

#include <signal.h>
#include <stdlib.h>
#include <time.h>

enum { SECOND_NS = 1000000000 };

void tni_lock_acquire_slowly(lock *guard) {
    for (uint64_t deadline_ns = 0; tni_thread_spin(&deadline_ns);)
        if (pthread_mutex_trylock(&guard->mutex) == 0) return;
    pthread_mutex_lock(&guard->mutex);
}

void tni_lock_wait_for(lock *guard, uint64_t ns) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    ns += (uint64_t)until.tv_nsec;
    until.tv_sec += (time_t)(ns / SECOND_NS);
    until.tv_nsec = (long)(ns % SECOND_NS);
    tni_thread_forbid_cancel();
    pthread_cond_timedwait(&guard->changed, &guard->mutex, &until);
    tni_thread_allow_cancel();
}

bool tni_thread_start(thread *started, void *(*run)(void *), void *argument) {
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    bool ok = pthread_create(started, NULL, run, argument) == 0;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return ok;
}

bool tni_process_add_hooks(process_hooks wanted) {
    return atexit(wanted.at_exit) == 0 &&
           pthread_atfork(wanted.before_fork, wanted.in_parent, wanted.in_child) == 0;
}

/* A thread may have stopped several heaps for a fork, and may resume them in any order. */
static _Thread_local unsigned cancel_bans;
static _Thread_local int cancel_state_before_bans;

void tni_thread_forbid_cancel(void) {
    if (cancel_bans++ == 0)
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state_before_bans);
}

void tni_thread_allow_cancel(void) {
    int disabled = 0;
    if (--cancel_bans == 0) pthread_setcancelstate(cancel_state_before_bans, &disabled);
}

static _Thread_local exit_hook *hooks;

/* The key only tells us that a thread is exiting. A process has about a thousand keys, so all heaps
 * share this one. */
static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static pthread_key_t exit_key;
static bool key_exists, unloaded;

/* The value is cleared before a destructor runs, and setting it again asks for another round. The
 * first round is left to the runtime's own destructors, which may use a mutator and detach it. */
static void run_exit_hooks(void *value) {
    bool waited = false;
    for (exit_hook *hook = hooks; hook; hook = hook->next) {
        waited |= hook->thread_is_exiting;
        hook->thread_is_exiting = true;
    }
    if (hooks && !waited) pthread_setspecific(exit_key, value);
    while (waited && hooks) hooks->on_exit(hooks);
}

static void create_key(void) {
    STORE(&key_exists, pthread_key_create(&exit_key, run_exit_hooks) == 0);
}

/* A plug-in that holds a copy of the library may be loaded any number of times. This also runs as
 * the process exits, when threads can still attach but are no longer detached for them. */
__attribute__((destructor)) static void delete_key(void) {
    STORE(&unloaded, true);
    if (LOAD(&key_exists)) pthread_key_delete(exit_key);
}

exit_hook *tni_exit_hooks(void) {
    return hooks;
}

static bool watch_for_exit(void) {
    pthread_once(&key_once, create_key);
    return LOAD(&key_exists) && pthread_setspecific(exit_key, &hooks) == 0;
}

bool tni_exit_hooks_replace(exit_hook *first) {
    bool has_key = !LOAD(&unloaded);
    if (has_key && first && !watch_for_exit()) return false;
    if (has_key && !first) pthread_setspecific(exit_key, NULL);
    hooks = first;
    return true;
}
