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

address_range tni_thread_stack(void) {
    pthread_attr_t attributes;
    void *low = NULL;
    size_t size = 0;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &low, &size);
        pthread_attr_destroy(&attributes);
    }
    return (address_range){(tn_word)low, size};
}

/* The library's only global state. A process has about a thousand keys, so one for each heap would
 * limit the number of heaps. The key's value is the thread's list of tenancies. */
static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static pthread_key_t key;
static bool key_exists;

/* The value is cleared before a destructor runs, and setting it again asks for another round. The
 * first round is left to the runtime's own destructors, which may use a mutator and detach it. */
static void end_all_tenancies(void *first) {
    pthread_setspecific(key, first);
    bool waited = false;
    for (thread_tenancy *tenancy = first; tenancy; tenancy = tenancy->next) {
        waited |= tenancy->thread_is_exiting;
        tenancy->thread_is_exiting = true;
    }
    if (!waited) return;
    for (thread_tenancy *tenancy; (tenancy = tni_tenancy_first());) tenancy->on_exit(tenancy);
}

static void create_key(void) {
    key_exists = pthread_key_create(&key, end_all_tenancies) == 0;
}

thread_tenancy *tni_tenancy_first(void) {
    pthread_once(&key_once, create_key);
    return key_exists ? pthread_getspecific(key) : NULL;
}

bool tni_tenancy_begin(thread_tenancy *tenancy) {
    tenancy->next = tni_tenancy_first();
    return key_exists && pthread_setspecific(key, tenancy) == 0;
}

void tni_tenancy_end(thread_tenancy *tenancy) {
    thread_tenancy *first = tni_tenancy_first();
    thread_tenancy **link = &first;
    while (*link && *link != tenancy) link = &(*link)->next;
    if (*link) *link = tenancy->next;
    pthread_setspecific(key, first);
}
#endif
