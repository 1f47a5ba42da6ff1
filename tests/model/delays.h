/* Seeded delays wherever one thread hands something over to another.
 *
 * Every hand-over in the library ends with the release of a lock. A program that is linked with
 * --wrap=pthread_mutex_unlock and delays.c now and then waits just before one, or just after. */
#ifndef MODEL_DELAYS_H
#define MODEL_DELAYS_H

#include <stdint.h>

/* Half of the seeds have no delays. */
void delays_seed(uint64_t seed);

#endif
