/* A policy that decides at random, to show that no decision can make a collection wrong.
 *
 * It implements src/policy/policy.h. A program that links it ahead of the static library leaves the
 * adaptive policy's objects unused in the archive. */
#ifndef MODEL_RANDOM_POLICY_H
#define MODEL_RANDOM_POLICY_H

#include <stdint.h>

/* The causes that it gives for its collections. */
#define CAUSE_RANDOM_INCREMENT "random increment"
#define CAUSE_RANDOM_MINOR "random minor"
#define CAUSE_RANDOM_MINOR_AND_INCREMENT "random minor and increment"
#define CAUSE_RANDOM_MAJOR "random major"
#define CAUSE_DIRTY_CARDS "dirty cards"

/* For the heaps that are created from now on. */
void random_policy_seed(uint64_t seed);

#endif
