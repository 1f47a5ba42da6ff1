#include "platform/service.h"

#include "platform/os.h"

/* A program may exit from a hook that holds a lock which the thread is waiting for. */
#define LONGEST_WAIT_AT_EXIT_NS 2000000000U

static once handlers_once = ONCE_INITIALIZER;
static lock list_guard = LOCK_INITIALIZER;
static list all = {&all, &all};
static bool may_start;

static void lock_list(void) {
    lock_acquire(&list_guard);
}

static void unlock_list(void) {
    lock_release(&list_guard);
}

static void forget(service *s) {
    list_remove(&s->link);
    STORE(&s->exists, false);
}

static void forget_all_in_child(void) {
    LIST_FOR_EACH (link, &all) {
        service *s = CONTAINER_OF(link, service, link);
        forget(s);
        lock_init(&s->alarm);
    }
    unlock_list();
}

/* Returns whether the thread has stopped. */
static bool ask_to_stop(service *s, uint64_t patience_ns) {
    uint64_t deadline_ns = tni_os_now_ns() + patience_ns;
    lock_acquire(&s->alarm);
    STORE(&s->must_stop, true);
    lock_notify(&s->alarm);
    while (!s->has_stopped && tni_os_now_ns() < deadline_ns)
        tni_lock_wait_for(&s->alarm, patience_ns / 16);
    bool has_stopped = s->has_stopped;
    lock_release(&s->alarm);
    return has_stopped;
}

static void join(const service *s) {
    tni_thread_forbid_cancel();
    thread_join(s->id);
    tni_thread_allow_cancel();
}

/* The C library also runs this when a plug-in that holds a copy of the library is closed. */
static void stop_all(void) {
    lock_list();
    may_start = false;
    LIST_FOR_EACH (link, &all) {
        service *s = CONTAINER_OF(link, service, link);
        if (thread_is_self(s->id) || !ask_to_stop(s, LONGEST_WAIT_AT_EXIT_NS)) continue;
        join(s);
        forget(s);
    }
    unlock_list();
}

static void add_handlers(void) {
    may_start = tni_process_add_hooks((process_hooks){.at_exit = stop_all,
                                                      .before_fork = lock_list,
                                                      .in_parent = unlock_list,
                                                      .in_child = forget_all_in_child});
}

static void *run_service(void *argument) {
    service *s = argument;
    s->run(s);
    lock_acquire(&s->alarm);
    s->has_stopped = true;
    lock_notify(&s->alarm);
    lock_release(&s->alarm);
    return NULL;
}

bool tni_service_start(service *s, void (*run)(service *self)) {
    *s = (service){.run = run, .avoided_processor = -1};
    lock_init(&s->alarm);
    run_once(&handlers_once, add_handlers);
    lock_list();
    bool started = may_start && tni_thread_start(&s->id, run_service, s);
    if (started) list_append(&all, &s->link);
    STORE_RELEASE(&s->exists, started);
    unlock_list();
    return started;
}

void tni_service_stop(service *s) {
    lock_list();
    bool existed = s->exists;
    if (existed) forget(s);
    unlock_list();
    if (!existed) return;
    ask_to_stop(s, 0);
    join(s);
}

/* The alarm is held. A thread that must stop may have been joined already. */
static bool may_be_moved(const service *s) {
    return LOAD_ACQUIRE(&s->exists) && !s->must_stop;
}

void tni_service_call(service *s) {
    lock_acquire(&s->alarm);
    bool must_wake = s->is_asleep && !s->is_called;
    s->is_called = true;
    if (may_be_moved(s)) tni_thread_keep_off_this_processor(s->id, &s->avoided_processor);
    lock_release(&s->alarm);
    if (must_wake) lock_notify(&s->alarm);
}

void tni_service_lend_processor(service *s) {
    lock_acquire(&s->alarm);
    if (may_be_moved(s)) tni_thread_bring_to_this_processor(s->id, &s->avoided_processor);
    lock_release(&s->alarm);
}

void tni_service_sleep(service *s, uint64_t ns) {
    lock_acquire(&s->alarm);
    s->is_asleep = !s->is_called && !s->must_stop;
    if (s->is_asleep && ns == UNTIL_CALLED)
        lock_wait(&s->alarm);
    else if (s->is_asleep)
        tni_lock_wait_for(&s->alarm, ns);
    s->is_asleep = s->is_called = false;
    lock_release(&s->alarm);
}
