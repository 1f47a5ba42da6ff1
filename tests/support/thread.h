/* Threads that share a test's heap. */
#ifndef SUPPORT_THREAD_H
#define SUPPORT_THREAD_H

#include <limits.h>
#include <pthread.h>
#include <tenure.h>

#ifndef PTHREAD_STACK_MIN
#define PTHREAD_STACK_MIN 16384
#endif

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#define pipe(ends) _pipe(ends, 4096, _O_BINARY)
#endif

typedef struct mutator_thread {
    pthread_t id;
    tn_heap *heap;
    void (*body)(tn_mutator *m, void *argument);
    void *argument;
} mutator_thread;

/* A plain thread; a `stack_size` of 0 is the default. */
pthread_t start_thread(void *(*body)(void *), void *argument, size_t stack_size);
/* Waits for it in a blocking region, if `m` is not NULL. */
void join_thread(tn_mutator *m, pthread_t thread);

/* A thread that attaches to the heap of `m`, runs `body` and detaches. */
void start_mutator(mutator_thread *thread, tn_mutator *m,
                   void (*body)(tn_mutator *m, void *argument), void *argument);
/* Runs `count` of them to their end. */
void run_mutators(tn_mutator *m, size_t count, void (*body)(tn_mutator *m, void *argument),
                  void *argument);

/* A counter that orders the steps of several threads. */
typedef struct stage {
    unsigned reached;
} stage;

void stage_advance(stage *s);
bool stage_reached(stage *s, unsigned step);
/* Polls for safepoints while it waits, if `m` is not NULL. */
void stage_await(tn_mutator *m, stage *s, unsigned step);

#endif
