#include "support.h"

#include <unistd.h>

pthread_t start_thread(void *(*body)(void *), void *argument, size_t stack_size) {
    if (!HAS_THREADS) skip();
    abort_on_failure();
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    if (stack_size) assert_int_equal(pthread_attr_setstacksize(&attributes, stack_size), 0);
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, &attributes, body, argument), 0);
    pthread_attr_destroy(&attributes);
    return thread;
}

void join_thread(tn_mutator *m, pthread_t thread) {
    if (m) tn_blocking_enter(m);
    assert_int_equal(pthread_join(thread, NULL), 0);
    if (m) tn_blocking_leave(m);
}

static void *run_attached(void *argument) {
    mutator_thread *thread = argument;
    tn_mutator *m = tn_attach(thread->heap, NULL);
    assert_non_null(m);
    thread->body(m, thread->argument);
    tn_detach(m);
    return NULL;
}

void start_mutator(mutator_thread *thread, tn_mutator *m,
                   void (*body)(tn_mutator *m, void *argument), void *argument) {
    *thread = (mutator_thread){.heap = heap_of(m), .body = body, .argument = argument};
    thread->id = start_thread(run_attached, thread, 0);
}

void run_mutators(tn_mutator *m, size_t count, void (*body)(tn_mutator *m, void *argument),
                  void *argument) {
    mutator_thread *threads = calloc(count, sizeof *threads);
    for (size_t i = 0; i < count; i++) start_mutator(&threads[i], m, body, argument);
    for (size_t i = 0; i < count; i++) join_thread(m, threads[i].id);
    free(threads);
}

void stage_advance(stage *s) {
    __atomic_fetch_add(&s->reached, 1, __ATOMIC_ACQ_REL);
}

bool stage_reached(stage *s, unsigned step) {
    return __atomic_load_n(&s->reached, __ATOMIC_ACQUIRE) >= step;
}

void stage_await(tn_mutator *m, stage *s, unsigned step) {
    while (!stage_reached(s, step)) {
        if (m) tn_safepoint(m);
        usleep(50);
    }
}
