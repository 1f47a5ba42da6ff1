/* Runs that are named by a seed and a length, so that a command can replay them. */
#ifndef MODEL_CAMPAIGN_H
#define MODEL_CAMPAIGN_H

#include "model.h"

/* The policy that this program links, or NULL for the library's own. */
extern const forced_policy *const campaign_policy;

/* Runs the seed in its own mode. A failure prints a command that starts with `program`. */
void campaign_run(const char *program, uint64_t seed, uint64_t length, model_tally *tally);

/* `usual`, or less in a mode whose operations are slow, or 0 if the seed is to be left out. */
uint64_t campaign_length(uint64_t seed, uint64_t usual);

void campaign_print(const model_tally *tally);

/* Obeys a command line that has arguments, and returns the exit status. */
int campaign_main(int argc, char **argv);

#endif
