/* Runs one job on several mutators of one heap. */
#include "workloads.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct task {
    pthread_t thread;
    uint64_t (*job)(mutator *m);
    uint64_t result;
} task;

static void *run_task(void *argument) {
    task *t = argument;
    mutator *m = thread_attach();
    t->result = t->job(m);
    thread_detach(m);
    return NULL;
}

uint64_t run_on_threads(mutator *m, size_t count, uint64_t (*job)(mutator *m)) {
    task *tasks = calloc(count, sizeof *tasks);
    if (!tasks) out_of_memory();
    for (size_t i = 1; i < count; i++) {
        tasks[i].job = job;
        if (pthread_create(&tasks[i].thread, NULL, run_task, &tasks[i]) != 0)
            fail("cannot start a thread");
    }
    uint64_t sum = job(m);
    blocking_enter(m);
    for (size_t i = 1; i < count; i++) {
        pthread_join(tasks[i].thread, NULL);
        sum += tasks[i].result;
    }
    blocking_leave(m);
    free(tasks);
    return sum;
}
