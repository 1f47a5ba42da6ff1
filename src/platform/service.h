/* A thread that lasts as long as a heap, and sleeps until it is called.
 *
 * Every such thread is stopped when the process exits or the library is unloaded, so that none runs
 * while its code or the runtime's data goes away. The child of a fork has none. */
#ifndef TENURE_PLATFORM_SERVICE_H
#define TENURE_PLATFORM_SERVICE_H

#include "core/list.h"
#include "platform/thread.h"

#define UNTIL_CALLED UINT64_MAX

typedef struct service {
    list link; /* among all that exist */
    void (*run)(struct service *self);
    thread id;
    bool exists;
    lock alarm; /* no other lock is taken while this is held */
    int avoided_processor;
    bool is_called, is_asleep, must_stop, has_stopped;
} service;

/* `run` returns soon after service_must_stop is true. If no thread can start, this returns false,
 * and the other calls do nothing. */
bool tni_service_start(service *s, void (*run)(service *self));

/* Waits for the thread to end. */
void tni_service_stop(service *s);

/* Ends the thread's sleep, or its next one. */
void tni_service_call(service *s);

/* Lets the thread run on the processor of a caller that must wait for it, until it is next called.
 * Its own processor may be busy with another program. */
void tni_service_lend_processor(service *s);

/* For the thread itself. */
void tni_service_sleep(service *s, uint64_t ns);

static inline bool service_must_stop(const service *s) {
    return LOAD(&s->must_stop);
}

#endif
