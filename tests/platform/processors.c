/* Which processors the collector's own threads may use. */
#include "support.h"

#include <pthread.h>
#include <sched.h>

/* From src/platform/thread.h, whose other definitions would clash with the tests'. */
void tni_thread_keep_off_this_processor(pthread_t other, int *avoided);
void tni_thread_bring_to_this_processor(pthread_t other, int *avoided);

static void *wait_at(void *barrier) {
    pthread_barrier_wait(barrier);
    return NULL;
}

static int count_processors(pthread_t thread) {
    cpu_set_t allowed;
    assert_int_equal(pthread_getaffinity_np(thread, sizeof allowed, &allowed), 0);
    return CPU_COUNT(&allowed);
}

TEST(a_thread_that_is_lent_a_processor_is_sent_back_to_the_others) {
    int all = count_processors(pthread_self());
    if (all < 2) skip();
    pthread_barrier_t finished;
    pthread_barrier_init(&finished, NULL, 2);
    pthread_t other;
    assert_int_equal(pthread_create(&other, NULL, wait_at, &finished), 0);
    int avoided = -1;
    for (int round = 0; round < 2; round++) {
        tni_thread_bring_to_this_processor(other, &avoided);
        assert_int_equal(count_processors(other), 1);
        assert_int_equal(avoided, -1);
        tni_thread_keep_off_this_processor(other, &avoided);
        assert_int_equal(count_processors(other), all - 1);
        assert_int_not_equal(avoided, -1);
    }
    pthread_barrier_wait(&finished);
    pthread_join(other, NULL);
    pthread_barrier_destroy(&finished);
}
