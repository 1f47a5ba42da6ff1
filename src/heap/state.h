/* What the collector is in the middle of, between pauses.
 *
 *       ┌──────────────────────── pages returned ─────────────────────────┐
 *       ▼                                                                 │
 *    RESTING ──── begins ────► MARKING ── all marked ──► SWEEPING ──► RETURNING
 *                                 ▲                         │             ▲
 *                                 └─ begins ── FULL ◄───────┘             │
 *                                               └─── promotion works ─────┘
 *
 * A whole major collection passes through MARKING within one pause. Marking may also begin from
 * RETURNING, and a failed promotion leads to FULL from any state but MARKING. */
#ifndef TENURE_HEAP_STATE_H
#define TENURE_HEAP_STATE_H

typedef enum collector_state {
    COLLECTOR_RESTING,   /* only minor collections run */
    COLLECTOR_MARKING,   /* the barrier records every store, and new old objects are black */
    COLLECTOR_SWEEPING,  /* some pages still hold objects that were found dead */
    COLLECTOR_RETURNING, /* spare pages are going back to the OS */
    COLLECTOR_FULL       /* the last promotion found no room, so survivors fill the nursery */
} collector_state;

#endif
