/* Counts the decisions that a heap has carried out. A policy's word is not enough: the heap may put
 * a decision off or ignore it. So this compares the heap's insides before and after collections. */
#ifndef MODEL_DECISIONS_H
#define MODEL_DECISIONS_H

#include "model.h"

/* For a program that links random_policy.c. */
extern const forced_policy random_decisions;

#endif
