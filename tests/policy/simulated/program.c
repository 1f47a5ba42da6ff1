#include "program.h"

#include <math.h>

#define BYTES_PER_MIB 1048576.0

size_t phase_count(const program *p) {
    size_t count = 0;
    while (count < MOST_PHASES && p->phases[count].mib > 0) count++;
    return count;
}

double phase_bytes(const phase *ph) {
    return ph->mib * BYTES_PER_MIB;
}

/* As if every byte between `from` and `to` belonged to the cohort. */
static double alive_in_cohort(cohort c, double phase_start, double from, double to, double now) {
    double span = c.mib * BYTES_PER_MIB;
    switch (c.lifetime) {
    case IMMORTAL:
        break;
    case EXPONENTIAL:
        return span * (exp((to - now) / span) - exp((from - now) / span));
    case QUEUED:
        from = fmax(from, now - span);
        break;
    case IN_BULK:
        from = fmax(from, now - fmod(now - phase_start, span));
        break;
    case UNTIL:
        if (now > span) return 0;
        break;
    }
    return fmax(to - from, 0);
}

double alive_bytes(const program *p, double from, double to, double now) {
    size_t count = phase_count(p);
    double alive = 0, start = 0;
    for (size_t i = 0; start < to && i < count * (p->repeats + 1); i++) {
        const phase *ph = &p->phases[i % count];
        double end = start + phase_bytes(ph);
        for (size_t k = 0; from < end && k < MOST_COHORTS && ph->cohorts[k].share > 0; k++)
            alive += ph->cohorts[k].share *
                     alive_in_cohort(ph->cohorts[k], start, fmax(from, start), fmin(to, end), now);
        start = end;
    }
    return alive;
}
