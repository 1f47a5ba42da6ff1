/* A minor collection on several threads. Each runs the loops of cheney.c, with its own cells in the
 * old generation and its own buffer in to-space.
 *
 * There are two rounds. In the first the workers read the logs and clean the dirty cards. In the
 * second they scan the copies, which dirties cards again; that must not meet a worker who is
 * cleaning them. Work is shared as the unscanned ends of full buffers, and as lists of promoted
 * objects.
 *
 * Weak objects are only discovered here. The leader resolves them afterwards, alone. */
#include "nursery/copy_loop.h"
#include "nursery/crew.h"
#include "policy/rules.h"
#include "weak/ephemeron.h"

/* An object up to this size that does not fit ends a buffer. A larger one gets a claim of its own.
 * Either way under a sixteenth of to-space is lost, as copying_slack() expects. */
enum { LARGEST_IN_BUFFER = COPY_BUFFER_BYTES / 25 };
enum { LEAST_OFFERED = 4, MOST_OFFERED = 256 };

_Static_assert(sizeof(claim_header) < LARGEST_IN_BUFFER / 16, "headers must fit in the slack");

/* ---- Memory ---- */

object *tni_worker_allocate_old(evacuation *ev, old_request wanted) {
    object *place = tni_old_allocate_cached(ev->old, ev->cells, wanted);
    if (place) return place;
    address_range unzeroed;
    lock_acquire(ev->crew->heap_guard);
    place = tni_old_allocate(ev->old, ev->cells, wanted, &unzeroed);
    lock_release(ev->crew->heap_guard);
    return place;
}

static char *claim_to_space(evacuation *ev, size_t size) {
    size += sizeof(claim_header);
    char *start = LOAD(&ev->crew->to_top);
    while (!COMPARE_SWAP(&ev->crew->to_top, &start, start + size)) continue;
    special_write(start, SPECIAL_GAP, sizeof(claim_header));
    ev->gap_bytes += sizeof(claim_header);
    return start + sizeof(claim_header);
}

static claim_header *header_of_claim(char *first_byte, const char *unscanned, const char *end) {
    claim_header *header = (claim_header *)(void *)first_byte - 1;
    header->unscanned = (uint32_t)((size_t)(unscanned - (char *)header) / HEADER_BYTES);
    header->end = (uint32_t)((size_t)(end - (char *)header) / HEADER_BYTES);
    return header;
}

static void offer_claim(copying_crew *team, claim_header *header) {
    lock_acquire(&team->base.guard);
    header->next = team->claims;
    STORE(&team->claims, header);
    if (team->base.idle) lock_notify(&team->base.guard);
    lock_release(&team->base.guard);
}

static void end_buffer(evacuation *ev) {
    size_t unused = (size_t)((tn_word)ev->buffer_end - (tn_word)ev->to_top);
    if (unused) special_write(ev->to_top, SPECIAL_GAP, unused);
    ev->gap_bytes += unused;
    if (ev->to_scan != ev->to_top)
        offer_claim(ev->crew, header_of_claim(ev->buffer_start, ev->to_scan, ev->to_top));
}

char *tni_worker_allocate_young(evacuation *ev, size_t size) {
    bool fits = size <= (tn_word)ev->buffer_end - (tn_word)ev->to_top;
    if (!fits && size > LARGEST_IN_BUFFER) {
        /* The copy is not made yet, so no other worker may have this claim. */
        char *start = claim_to_space(ev, size);
        claim_header *header = header_of_claim(start, start, start + size);
        header->next = ev->own_claims;
        ev->own_claims = header;
        return start;
    }
    if (!fits) {
        end_buffer(ev);
        ev->buffer_start = ev->to_scan = ev->to_top = claim_to_space(ev, COPY_BUFFER_BYTES);
        ev->buffer_end = ev->buffer_start + COPY_BUFFER_BYTES;
    }
    ev->to_top += size;
    return ev->to_top - size;
}

/* ---- Sharing the scanning ---- */

static object **next_promoted_after(object *original) {
    return &((promoted_original *)original)->next;
}

/* The list follows a structure downwards, so its later objects lead to more work. Giving away every
 * other one is fair. */
void tni_worker_offer_promoted(evacuation *ev) {
    copying_crew *team = ev->crew;
    if (!crew_has_idle_worker(&team->base) || LOAD(&team->promoted)) return;
    size_t length = 0;
    for (object *at = ev->promoted; at && length < LEAST_OFFERED; at = *next_promoted_after(at))
        length++;
    if (length < LEAST_OFFERED) return;

    lock_acquire(&team->base.guard);
    object *kept = ev->promoted;
    for (size_t i = 0; i < MOST_OFFERED && kept && *next_promoted_after(kept); i++) {
        object *given = *next_promoted_after(kept);
        kept = *next_promoted_after(kept) = *next_promoted_after(given);
        *next_promoted_after(given) = team->promoted;
        STORE(&team->promoted, given);
    }
    lock_notify(&team->base.guard);
    lock_release(&team->base.guard);
}

static bool has_offered_work(const crew *base) {
    const copying_crew *team = CONTAINER_OF(base, copying_crew, base);
    return LOAD(&team->claims) || LOAD(&team->promoted);
}

static void scan_claim(evacuation *ev, claim_header *header) {
    tni_cheney_scan_shared(ev, (char *)header + (size_t)header->unscanned * HEADER_BYTES,
                           (char *)header + (size_t)header->end * HEADER_BYTES);
}

static void scan_own_copies(evacuation *ev) {
    while (ev->own_claims || ev->promoted || ev->to_scan != ev->to_top) {
        claim_header *header = ev->own_claims;
        char *begin = ev->to_scan;
        if (header) {
            ev->own_claims = header->next;
            scan_claim(ev, header);
        } else {
            ev->to_scan = ev->to_top;
            tni_cheney_scan_shared(ev, begin, ev->to_top);
        }
    }
}

static void take_offered_work(evacuation *ev) {
    copying_crew *team = ev->crew;
    lock_acquire(&team->base.guard);
    ev->promoted = team->promoted;
    STORE(&team->promoted, NULL);
    claim_header *header = ev->promoted ? NULL : team->claims;
    if (header) STORE(&team->claims, header->next);
    lock_release(&team->base.guard);
    if (header) scan_claim(ev, header);
}

/* ---- A worker ---- */

static bool never(const crew *base) {
    (void)base;
    return false;
}

static void add_results(copying_crew *team, evacuation *ev) {
    evacuation *total = team->leader;
    lock_acquire(&team->base.guard);
    tni_weak_merge(&total->base, &ev->base);
    total->promoted_bytes += ev->promoted_bytes;
    total->gap_bytes += ev->gap_bytes;
    total->copied_objects += ev->copied_objects;
    total->aged_survivor_bytes += ev->aged_survivor_bytes;
    total->promotion_failed |= ev->promotion_failed;
    total->stale_reference |= ev->stale_reference;
    lock_release(&team->base.guard);
}

/* `begin` and `end` are copies that were made before the crew began. */
static void take_part(evacuation *ev, char *begin, char *end) {
    copying_crew *team = ev->crew;
    tni_worker_read_remembered_slots(ev);
    tni_crew_await_work(&team->base, never);

    tni_cheney_scan_shared(ev, begin, end);
    for (scan_own_copies(ev); tni_crew_await_work(&team->base, has_offered_work);
         scan_own_copies(ev))
        take_offered_work(ev);
    end_buffer(ev);
    add_results(team, ev);
}

static void lead(crew *base) {
    copying_crew *team = CONTAINER_OF(base, copying_crew, base);
    evacuation ev = team->first_state;
    ev.promoted = team->leader->promoted;
    take_part(&ev, team->leader->to_scan, team->leader->to_top);
}

static void help(crew *base) {
    copying_crew *team = CONTAINER_OF(base, copying_crew, base);
    cell_cache cells = {0};
    evacuation ev = team->first_state;
    ev.cells = &cells;
    take_part(&ev, NULL, NULL);
    lock_acquire(team->heap_guard);
    tni_old_return_cache(ev.old, &cells);
    lock_release(team->heap_guard);
}

/* The leader's settings, with no work and no results. */
static evacuation first_state_of_worker(const evacuation *leader, copying_crew *team) {
    evacuation ev = *leader;
    ev.base = (tracer){.visitor = leader->base.visitor, .has_reached = leader->base.has_reached};
    ev.base.visitor.slots = tni_cheney_visit_shared_slots;
    ev.base.visitor.outside_slots = 0;
    ev.crew = team;
    ev.to_scan = ev.to_top = NULL;
    ev.promoted = NULL;
    ev.promoted_bytes = ev.copied_objects = ev.aged_survivor_bytes = 0;
    return ev;
}

size_t tni_evacuate_in_parallel(evacuation *ev, unsigned helpers, lock *heap_guard) {
    card_set *cards = ev->cards;
    copying_crew team = {.leader = ev,
                         .heap_guard = heap_guard,
                         .to_top = ev->to_top,
                         .logs = cards->logs,
                         .dirty_pages = cards->dirty_pages};
    team.first_state = first_state_of_worker(ev, &team);
    cards->dirty_pages = NULL;
    tni_crew_run(&team.base, helpers, lead, help);

    ev->to_scan = ev->to_top = team.to_top;
    ev->promoted = NULL;
    cards->dirtied = 0;
    tni_slot_logs_drop_empty(cards, ev->old->pool.mem);
    return team.logged_slots;
}
