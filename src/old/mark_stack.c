/* What happens when a mark stack is full. An old object waits in its page. For a young one the
 * stack grows if it may; otherwise the object is flagged in its header, and found again by a walk.
 */
#include "old/mark.h"

enum { SEGMENT_ENTRIES = 4 * BUILT_IN_STACK_ENTRIES - 1 };
#define SEGMENT_BYTES (sizeof(stack_segment) + SEGMENT_ENTRIES * sizeof(tn_word))

static size_t built_in_entries(const marker *mk) {
    return min_size(BUILT_IN_STACK_ENTRIES, mk->shared->stack_limit);
}

static void use_segment(marker *mk, stack_segment *segment) {
    mk->segment = segment;
    mk->bottom = segment ? segment->entries : mk->built_in_stack;
    mk->end = mk->bottom + (segment ? SEGMENT_ENTRIES : built_in_entries(mk));
}

void tni_marker_init_stack(marker *mk) {
    use_segment(mk, NULL);
    mk->top = mk->bottom;
    mk->spare = NULL;
    mk->grey_pages.first = NULL;
    mk->may_grow = true;
    mk->stack_entries = built_in_entries(mk);
}

static void release_spare(marker *mk) {
    if (!mk->spare) return;
    lock_acquire(mk->shared->guard);
    tni_memory_release(mk->shared->old->pool.mem, mk->spare, SEGMENT_BYTES);
    lock_release(mk->shared->guard);
    mk->spare = NULL;
    mk->stack_entries -= SEGMENT_ENTRIES;
}

/* The empty segment is kept, or a stack that hovers at its edge would allocate at every push. */
static bool drop_segment(marker *mk) {
    if (!mk->segment) return false;
    release_spare(mk);
    mk->spare = mk->segment;
    use_segment(mk, mk->segment->below);
    mk->top = mk->end;
    return true;
}

void tni_marker_release_stack(marker *mk) {
    while (drop_segment(mk)) continue;
    release_spare(mk);
    mk->top = mk->bottom;
}

static bool add_segment(marker *mk) {
    /* After one refusal, asking again for every object would be slow. */
    if (!mk->spare && HOSTED && mk->may_grow &&
        mk->stack_entries + SEGMENT_ENTRIES <= mk->shared->stack_limit) {
        lock_acquire(mk->shared->guard);
        mk->spare = tni_memory_allocate(mk->shared->old->pool.mem, SEGMENT_BYTES, sizeof(tn_word));
        lock_release(mk->shared->guard);
        mk->may_grow = mk->spare != NULL;
        if (mk->spare) mk->stack_entries += SEGMENT_ENTRIES;
    }
    if (!mk->spare) return false;
    mk->spare->below = mk->segment;
    use_segment(mk, mk->spare);
    mk->top = mk->bottom;
    mk->spare = NULL;
    return true;
}

static void note_young(marking *shared, object *obj) {
    object *home = object_header_home(obj);
    if (tn_impl_header(home) & HEADER_YOUNG_MARK) return;
    object_change_flags(home, 0, HEADER_YOUNG_GREY);
    char *start = (char *)obj;
    if (!shared->young_grey_end || start < shared->young_grey_begin)
        shared->young_grey_begin = start;
    if (!shared->young_grey_end || start >= shared->young_grey_end)
        shared->young_grey_end = start + 1;
}

void tni_marker_push_slowly(marker *mk, tn_word address) {
    marking *shared = mk->shared;
    if (!range_contains(shared->young, address)) {
        tni_grey_page_add(mk, page_of((void *)address), address);
    } else if (add_segment(mk)) {
        *mk->top++ = address;
    } else {
        mk->overflows++;
        lock_acquire(shared->guard);
        note_young(shared, (object *)address);
        lock_release(shared->guard);
    }
}

bool tni_marker_refill(marker *mk) {
    return drop_segment(mk) || tni_grey_pages_take(mk);
}

/* Half of the stack stays free for the referents of what is pushed. */
static bool has_room(const marker *mk) {
    return mk->top - mk->bottom < mk->end - mk->top;
}

bool tni_marker_refill_from_nursery(marker *mk) {
    marking *shared = mk->shared;
    while (shared->young_grey_end && has_room(mk)) {
        object *obj = tni_packed_next(&shared->young_grey_begin, shared->young_grey_end);
        if (!obj) {
            shared->young_grey_end = NULL;
        } else if (object_header_home(obj)->header & HEADER_YOUNG_GREY) {
            object_header_home(obj)->header &= ~(uint64_t)HEADER_YOUNG_GREY;
            *mk->top++ = (tn_word)obj;
        }
    }
    return tni_marker_has_work(mk);
}

bool tni_marker_has_work(const marker *mk) {
    return mk->top != mk->bottom || mk->segment || mk->grey_pages.first;
}
