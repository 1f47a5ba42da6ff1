/* The thread of a concurrent heap. It does the work of increments while the program runs: marking,
 * sweeping and returning pages. It also makes pages resident before they are needed.
 *
 * It runs the ordinary marker and sweeper, and steps aside for every pause. Roots, cards and trace
 * callbacks are left to the pauses, which mutators run. Only if they all stay blocked does it run
 * one itself. Nothing depends on it: if it falls behind or is missing, increments do its work. */
#ifndef TENURE_COLLECT_BACKGROUND_H
#define TENURE_COLLECT_BACKGROUND_H

#include "heap/heap.h"

/* For a new heap, and for one in the child of a fork. No other thread uses the heap. */
void tni_background_start(tn_heap *heap);

/* No other mutator is attached. */
void tni_background_stop(tn_heap *heap);

/* Both call the thread if it has work now. The first needs a stopped world, the second the lock. */
void tni_background_after_pause(tn_heap *heap);
void tni_background_after_growth(tn_heap *heap);

/* The world is stopped. Waits for any pages that the thread has borrowed, and takes them back. */
void tni_background_settle(tn_heap *heap);

#endif
