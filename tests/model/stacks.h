/* Roots on C stacks that are not running: those of blocked threads, and those left for a fiber. */
#ifndef MODEL_STACKS_H
#define MODEL_STACKS_H

#include "world.h"

/* Keeps a function's locals in its own frame, where a sanitizer might otherwise not put them. */
#define REAL_FRAME __attribute__((noinline, no_sanitize("address")))

/* Makes FRAME_ROOTS words of a frame the actor's roots at that site, or withdraws them for NULL.
 * The words must be zero. */
void actor_use_frame(actor *a, frame_site site, tn_word *words);

/* Stores the only reference to a new object in a frame of `owner`, whose stack is not running, and
 * fails if a full collection then loses it. It does nothing unless the heap scans that stack. */
void check_root_in_frame(actor *a, actor *owner, frame_site site);

/* Some tools cannot follow a change of stack. */
bool fibers_are_possible(void);
bool fibers_in_frames_are_possible(void);

#endif
