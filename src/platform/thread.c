#include "platform/thread.h"

#include <signal.h>

bool tni_thread_start(thread *started, void *(*run)(void *), void *argument) {
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    bool ok = pthread_create(started, NULL, run, argument) == 0;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return ok;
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
    if (LOAD(&unloaded)) return true;
    pthread_once(&key_once, create_key);
    return LOAD(&key_exists) && pthread_setspecific(exit_key, &hooks) == 0;
}

bool tni_exit_hook_add(exit_hook *hook, void (*on_exit)(exit_hook *hook)) {
    if (!watch_for_exit()) return false;
    *hook = (exit_hook){.next = hooks, .on_exit = on_exit};
    hooks = hook;
    return true;
}

void tni_exit_hook_remove(exit_hook *hook) {
    exit_hook **link = &hooks;
    while (*link && *link != hook) link = &(*link)->next;
    if (*link) *link = hook->next;
    if (!hooks && !LOAD(&unloaded)) pthread_setspecific(exit_key, NULL);
}
