/* What the collector is in the middle of, between pauses.
 *
 *    RESTING ──► MARKING ──► SWEEPING ──► RETURNING ──► RESTING
 *                   ▲           ▲
 *                   │           │ promotion works again
 *                   └───── OUT_OF_ROOM ◄── promotion fails, in any state but MARKING
 *
 * A whole major collection goes all the way round within one pause. Marking may also begin from
 * RETURNING, and a request for it turns SWEEPING into SWEEPING_TO_MARK. If promotion fails while
 * marking, the same pause completes the marking. */
#ifndef TENURE_HEAP_STATE_H
#define TENURE_HEAP_STATE_H

typedef enum collector_state {
    COLLECTOR_RESTING,          /* only minor collections run */
    COLLECTOR_MARKING,          /* the barrier records every store, and new old objects are black */
    COLLECTOR_SWEEPING,         /* some pages still hold objects that were found dead */
    COLLECTOR_SWEEPING_TO_MARK, /* the same, and marking begins as soon as none does */
    COLLECTOR_RETURNING,        /* spare pages are going back to the OS */
    COLLECTOR_OUT_OF_ROOM /* the last promotion found no room, so survivors fill the nursery */
} collector_state;

#endif
