/* What the workers of a parallel minor collection share. See parallel.c. */
#ifndef TENURE_NURSERY_CREW_H
#define TENURE_NURSERY_CREW_H

#include "barrier/slot_log.h"
#include "nursery/evacuation.h"
#include "platform/crew.h"

/* Each claim on to-space starts with one of these, which is a gap to all other code. */
typedef struct TN_IMPL_MAY_ALIAS claim_header {
    object gap;
    struct claim_header *next; /* that has copies to be scanned */
    uint32_t unscanned, end;   /* where those are, in words from here */
} claim_header;

typedef struct copying_crew {
    crew base;
    evacuation *leader;
    evacuation first_state; /* from which each worker starts */
    lock *heap_guard;       /* for the old generation */
    char *to_top;           /* advanced with no lock */

    /* The rest is under the crew's lock. First what has yet to be read: */
    slot_log *logs;
    page *dirty_pages;
    page *large_page; /* whose groups of cards are being handed out */
    size_t next_group;
    size_t logged_slots;

    /* Then copies that any worker may scan. */
    claim_header *claims;
    object *promoted;
} copying_crew;

/* parallel_cards.c. Updates slots from logs and cards until none is left to take. */
void tni_worker_read_remembered_slots(evacuation *ev);

#endif
