/* Judges each call that fails for lack of memory: the manual must allow it. */
#ifndef MODEL_REFUSAL_H
#define MODEL_REFUSAL_H

#include "world.h"

/* For a call that needs memory only for the heap's own records. `error` may be NULL. */
void actor_refused(actor *a, const char *call, const tn_error *error);

/* For a call that needs room for an object, and began when the world had seen `majors_before`. */
void actor_refused_object(actor *a, const char *call, size_t size, uint64_t majors_before);

#endif
