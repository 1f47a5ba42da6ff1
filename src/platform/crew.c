#include "platform/crew.h"

enum { MOST_HELPERS = 63 };

static void *run_helper(void *argument) {
    crew *team = argument;
    team->help(team);
    return NULL;
}

void tni_crew_run(crew *team, unsigned helpers, void (*lead)(crew *self),
                  void (*help)(crew *self)) {
    thread threads[MOST_HELPERS];
    unsigned started = 0;
    *team = (crew){.help = help};
    lock_init(&team->guard);
    lock_acquire(&team->guard);
    while (started < helpers && tni_thread_start(&threads[started], run_helper, team))
        tni_thread_keep_off_this_processor(threads[started++], &(int){-1});
    team->workers = started + 1;
    lock_release(&team->guard);

    lead(team);
    for (unsigned i = 0; i < started; i++) thread_join(threads[i]);
    lock_destroy(&team->guard);
}

bool tni_crew_await_work(crew *team, bool (*has_work)(const crew *self)) {
    lock_acquire(&team->guard);
    unsigned round = team->rounds;
    STORE(&team->idle, team->idle + 1);
    if (team->idle == team->workers && !has_work(team)) {
        STORE(&team->idle, 0);
        STORE(&team->rounds, round + 1);
        lock_notify(&team->guard);
    }
    lock_release(&team->guard);

    uint64_t deadline_ns = 0;
    while (LOAD(&team->rounds) == round && !has_work(team) && tni_thread_spin(&deadline_ns))
        continue;

    lock_acquire(&team->guard);
    while (team->rounds == round && !has_work(team)) lock_wait(&team->guard);
    bool goes_on = team->rounds == round;
    if (goes_on) STORE(&team->idle, team->idle - 1);
    lock_release(&team->guard);
    return goes_on;
}
