/* Runs jobs on several mutators of one heap. */
#include "workloads.h"

#include <pthread.h>
#include <stdlib.h>

struct task {
    pthread_t thread;
    uint64_t (*job)(mutator *m, void *context);
    void *context;
    uint64_t result;
};

static void *run_task(void *argument) {
    task *t = argument;
    mutator *m = thread_attach();
    t->result = t->job(m, t->context);
    thread_detach(m);
    return NULL;
}

task *task_start(uint64_t (*job)(mutator *m, void *context), void *context) {
    task *t = malloc(sizeof *t);
    if (!t) out_of_memory();
    *t = (task){.job = job, .context = context};
    if (pthread_create(&t->thread, NULL, run_task, t) != 0) fail("cannot start a thread");
    return t;
}

uint64_t task_finish(mutator *m, task *t) {
    blocking_enter(m);
    pthread_join(t->thread, NULL);
    blocking_leave(m);
    uint64_t result = t->result;
    free(t);
    return result;
}

uint64_t run_on_threads(mutator *m, size_t count, uint64_t (*job)(mutator *m, void *context)) {
    task **tasks = calloc(count, sizeof *tasks);
    if (!tasks) out_of_memory();
    for (size_t i = 1; i < count; i++) tasks[i] = task_start(job, NULL);
    uint64_t sum = job(m, NULL);
    for (size_t i = 1; i < count; i++) sum += task_finish(m, tasks[i]);
    free(tasks);
    return sum;
}
