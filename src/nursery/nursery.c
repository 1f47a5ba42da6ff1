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
    young->first_block = tni_memory_allocate_block(mem, 2 * space_size);
    if (!young->first_block) return false;
    young->capacity = young->first_space_size = space_size;
    use_block(young, young->first_block, space_size);
    return true;
}

static void release_unless_first(nursery *young, address_range block) {
    if (block.size && block.base != (tn_word)young->first_block)
        tni_memory_release_block(young->mem, (void *)block.base, block.size);
}

void tni_nursery_destroy(nursery *young) {
    if (!young->first_block) return;
    release_unless_first(young, nursery_range(young));
    tni_memory_release_block(young->mem, young->first_block, 2 * young->first_space_size);
}

/* Survivors count against the capacity, but leave at least half of it for new objects. */
void tni_nursery_set_capacity(nursery *young, size_t capacity) {
    young->capacity = min_size(capacity, young->space_size);
    size_t wanted = max_size(young->capacity, nursery_used(young) + young->capacity / 2);
    size_t room = nursery_room_from(young, young->start);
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

static char *other_half(const nursery *young) {
    char *space =
        young->block + (nursery_from_space(young) == young->block ? young->space_size : 0);
    /* A stale pointer should keep seeing poison, so addresses are reused as late as possible. */
    size_t worn = (size_t)(young->idle_space_top - space);
    bool has_room = worn + nursery_used(young) < young->space_size / 2;
    return young->mem->poisons && has_room ? space + worn : space;
}

static char *find_other_block(nursery *young, size_t space_size) {
    if (space_size == young->space_size || space_size < nursery_used(young)) return NULL;
    if (space_size == young->first_space_size) return young->first_block;
    return tni_memory_allocate_block(young->mem, 2 * space_size);
}

/* The old block goes first, so that the two need not fit the limit together. */
void tni_nursery_replace_block(nursery *young, size_t space_size) {
    release_unless_first(young, nursery_range(young));
    use_block(young, young->first_block, young->first_space_size);
    char *block = find_other_block(young, space_size);
    if (block) use_block(young, block, space_size);
}

nursery_flip tni_nursery_begin_flip(nursery *young, size_t space_size) {
    if (!nursery_exists(young)) return (nursery_flip){0};
    nursery_flip flip = {.from_space = {(tn_word)nursery_from_space(young), young->space_size},
                         .from_objects = {(tn_word)young->start, nursery_used(young)},
                         .age_mark = young->age_mark,
                         .to_start = find_other_block(young, space_size)};
    if (flip.to_start) {
        flip.left_block = nursery_range(young);
        use_block(young, flip.to_start, space_size);
    } else {
        flip.to_start = other_half(young);
    }
    memory_revived(young->mem, flip.to_start, flip.from_objects.size);
    return flip;
}

void tni_nursery_end_flip(nursery *young, const nursery_flip *flip, char *top) {
    if (!nursery_exists(young)) return;
    char *start = flip->to_start;
    tni_memory_died(young->mem, (void *)flip->from_objects.base, flip->from_objects.size);
    if (flip->left_block.size) {
        release_unless_first(young, flip->left_block);
    } else if (start == top && !memory_tracks_death(young->mem)) {
        /* With no survivor, from-space can serve again: it is in the cache and in the RSS. */
        start = top = (char *)flip->from_space.base;
    } else {
        young->idle_space_top = young->top;
    }
    start_at(young, start, top);
}

void tni_nursery_sample(const nursery *young, size_t *objects, size_t *bytes) {
    enum { SAMPLE_OBJECTS = 32 };
    char *cursor = young->age_mark;
    *objects = *bytes = 0;
    for (const object *obj;
         *objects < SAMPLE_OBJECTS && (obj = tni_packed_next(&cursor, young->top)); ++*objects)
        *bytes += tn_size_of(obj);
}
