#include "platform/thread.h"

#if WITH_THREADS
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

static _Thread_local thread_tenancy *tenancies;

/* The key only tells us that a thread is exiting. A process has about a thousand keys, so all heaps
 * share this one. */
static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static pthread_key_t exit_key;
static bool key_exists, unloaded;

/* The value is cleared before a destructor runs, and setting it again asks for another round. The
 * first round is left to the runtime's own destructors, which may use a mutator and detach it. */
static void end_all_tenancies(void *value) {
    bool waited = false;
    for (thread_tenancy *tenancy = tenancies; tenancy; tenancy = tenancy->next) {
        waited |= tenancy->thread_is_exiting;
        tenancy->thread_is_exiting = true;
    }
    if (tenancies && !waited) pthread_setspecific(exit_key, value);
    while (waited && tenancies) tenancies->on_exit(tenancies);
}

static void create_key(void) {
    STORE(&key_exists, pthread_key_create(&exit_key, end_all_tenancies) == 0);
}

/* A plug-in that holds a copy of the library may be loaded any number of times. This also runs as
 * the process exits, when threads can still attach but are no longer detached for them. */
__attribute__((destructor)) static void delete_key(void) {
    STORE(&unloaded, true);
    if (LOAD(&key_exists)) pthread_key_delete(exit_key);
}

thread_tenancy *tni_tenancy_first(void) {
    return tenancies;
}

static bool watch_for_exit(void) {
    if (LOAD(&unloaded)) return true;
    pthread_once(&key_once, create_key);
    return LOAD(&key_exists) && pthread_setspecific(exit_key, &tenancies) == 0;
}

bool tni_tenancy_begin(thread_tenancy *tenancy) {
    if (!watch_for_exit()) return false;
    tenancy->next = tenancies;
    tenancies = tenancy;
    return true;
}

void tni_tenancy_end(thread_tenancy *tenancy) {
    thread_tenancy **link = &tenancies;
    while (*link && *link != tenancy) link = &(*link)->next;
    if (*link) *link = tenancy->next;
    if (!tenancies && !LOAD(&unloaded)) pthread_setspecific(exit_key, NULL);
}
#endif
