#include "delays.h"

#include "choice.h"

#include <pthread.h>
#include <sched.h>
#include <time.h>

static uint64_t run_seed, draws, odds;

void delays_seed(uint64_t seed) {
    uint64_t bits = scramble(seed + 1);
    __atomic_store_n(&run_seed, bits, __ATOMIC_RELAXED);
    __atomic_store_n(&draws, 0, __ATOMIC_RELAXED);
    __atomic_store_n(&odds, bits % 2 ? 0 : (uint64_t)64 << bits / 2 % 4, __ATOMIC_RELAXED);
}

static void perhaps_wait(void) {
    uint64_t one_in_these = __atomic_load_n(&odds, __ATOMIC_RELAXED);
    if (!one_in_these) return;
    uint64_t bits = scramble(__atomic_load_n(&run_seed, __ATOMIC_RELAXED) +
                             __atomic_fetch_add(&draws, 1, __ATOMIC_RELAXED));
    if (bits % one_in_these) return;
    if (bits >> 32 & 7)
        sched_yield();
    else
        nanosleep(&(struct timespec){.tv_nsec = (long)(bits >> 48)}, NULL);
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
int __real_pthread_mutex_unlock(pthread_mutex_t *mutex);

int __wrap_pthread_mutex_unlock(pthread_mutex_t *mutex) {
    perhaps_wait();
    int result = __real_pthread_mutex_unlock(mutex);
    perhaps_wait();
    return result;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
