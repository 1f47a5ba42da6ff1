#include "nursery/nursery.h"

static void start_at(nursery *young, char *start, char *top) {
    young->start = start;
    young->top = young->age_mark = top;
    tni_nursery_set_capacity(young, young->capacity);
}

static void use_block(nursery *young, char *block, size_t space_size) {
    young->block = block;
    young->space_size = space_size;
    young->idle_space_top = block + space_size;
    start_at(young, block, block);
}

bool tni_nursery_init(nursery *young, memory *mem, size_t space_size) {
    young->mem = mem;
    if (!space_size) return true;
    young->first_block = memory_allocate_space(mem, 2 * space_size);
    if (!young->first_block) return false;
    young->capacity = young->first_space_size = space_size;
    use_block(young, young->first_block, space_size);
    return true;
}

static void release_grown_block(nursery *young) {
    if (young->block != young->first_block)
        tni_memory_release_space(young->mem, young->block, 2 * young->space_size);
}

void tni_nursery_destroy(nursery *young) {
    if (!young->first_block) return;
    release_grown_block(young);
    tni_memory_release_space(young->mem, young->first_block, 2 * young->first_space_size);
}

void tni_nursery_replace_block(nursery *young, size_t space_size) {
    release_grown_block(young);
    char *block = space_size > young->first_space_size
                      ? memory_allocate_space(young->mem, 2 * space_size)
                      : NULL;
    if (block)
        use_block(young, block, space_size);
    else
        use_block(young, young->first_block, young->first_space_size);
}

/* Survivors count against the capacity, but leave at least half of it for new objects. */
void tni_nursery_set_capacity(nursery *young, size_t capacity) {
    young->capacity = min_size(capacity, young->space_size);
    size_t wanted = max_size(young->capacity, nursery_used(young) + young->capacity / 2);
    size_t room = (size_t)(nursery_from_space(young) + young->space_size - young->start);
    young->limit = young->start + align_down(min_size(wanted, room), 8);
}

char *tni_nursery_claim(nursery *young, size_t least, size_t *size) {
    char *top = LOAD(&young->top);
    size_t granted = 0;
    do {
        granted = min_size(*size, (size_t)((tn_word)young->limit - (tn_word)top));
        if (granted < least) return NULL;
    } while (!COMPARE_SWAP(&young->top, &top, top + granted));
    memory_revived(young->mem, top, granted);
    *size = granted;
    return top;
}

void tni_nursery_retire(nursery *young, char *unused, char *end) {
    if (unused == end) return;
    char *expected = end;
    if (!COMPARE_SWAP(&young->top, &expected, unused))
        special_write(unused, SPECIAL_GAP, (tn_word)(end - unused));
}

char *tni_nursery_prepare_to_space(const nursery *young) {
    if (!nursery_exists(young)) return NULL;
    char *space =
        young->block + (nursery_from_space(young) == young->block ? young->space_size : 0);
    char *start = space;
    /* A stale pointer should keep seeing poison, so addresses are reused as late as possible. */
    size_t worn = (size_t)(young->idle_space_top - space);
    if (young->mem->poisons && worn + nursery_used(young) < young->space_size / 2) start += worn;
    memory_revived(young->mem, start, nursery_used(young));
    return start;
}

void tni_nursery_flip(nursery *young, char *start, char *top) {
    if (!nursery_exists(young)) return;
    memory_died(young->mem, young->start, nursery_used(young));
    if (start == top && !memory_tracks_death(young->mem)) {
        /* With no survivor, from-space can serve again: it is in the cache and in the RSS. */
        start = top = nursery_from_space(young);
    } else {
        young->idle_space_top = young->top;
    }
    start_at(young, start, top);
}
