/* The nursery: two semi-spaces in one block, so that "is it young" is a subtraction and a compare.
 *
 * Invariants:
 * - [start, top) is packed with objects and gaps, once every allocation buffer is retired.
 * - Objects below age_mark have survived one collection.
 * - To-space has room for all of [start, top), so a minor collection cannot fail. */
#ifndef TENURE_NURSERY_NURSERY_H
#define TENURE_NURSERY_NURSERY_H

#include "core/object.h"
#include "memory/memory.h"

typedef struct nursery {
    char *top; /* mutators advance it without a lock */
    char *limit;
    char *start, *age_mark;
    char *block;
    size_t space_size; /* of each half of the block; 0 if there is no nursery */
    size_t capacity;   /* how much of a half is used before a collection */
    /* The first block is kept when a larger one takes over, so shrinking can never fail. */
    char *first_block;
    size_t first_space_size;
    char *idle_space_top; /* where the other half's objects ended */
    memory *mem;
} nursery;

static inline address_range nursery_range(const nursery *young) {
    return (address_range){(tn_word)young->block, 2 * young->space_size};
}

static inline bool nursery_exists(const nursery *young) {
    return young->space_size != 0;
}

static inline size_t nursery_used(const nursery *young) {
    return (size_t)((tn_word)LOAD(&young->top) - (tn_word)young->start);
}

/* The half that contains `start`. */
static inline char *nursery_from_space(const nursery *young) {
    return (tn_word)young->start - (tn_word)young->block < young->space_size
               ? young->block
               : (char *)((tn_word)young->block + young->space_size);
}

/* From an address to the end of its half. */
static inline size_t nursery_room_from(const nursery *young, const char *address) {
    return young->space_size - (size_t)(address - young->block) % young->space_size;
}

bool tni_nursery_init(nursery *young, memory *mem, size_t space_size);
void tni_nursery_destroy(nursery *young);

/* Needs no lock. Claims `*size` bytes, or fewer down to `least`. NULL if those are not left. */
char *tni_nursery_claim(nursery *young, size_t least, size_t *size);

/* Needs no lock. Gives up the unused end of a claim. */
void tni_nursery_retire(nursery *young, char *unused, char *end);

/* One collection's two semi-spaces. */
typedef struct nursery_flip {
    address_range from_space;
    address_range from_objects; /* the part of it that is in use */
    char *age_mark;
    char *to_start;
    address_range left_block; /* if to-space is in another block: the one that from-space is in */
} nursery_flip;

/* Begins a collection. With a new `space_size`, to-space is in a new block, if the objects fit one
 * of that size and there is memory for it. From here on the nursery's range is that of to-space's
 * block. */
nursery_flip tni_nursery_begin_flip(nursery *young, size_t space_size);

/* Ends the collection, which copied survivors up to `top`. */
void tni_nursery_end_flip(nursery *young, const nursery_flip *flip, char *top);

/* Moves an empty nursery to a block with halves of this size, or else to the first block. */
void tni_nursery_replace_block(nursery *young, size_t space_size);

/* Counts a few of the newest objects, and their bytes. */
void tni_nursery_sample(const nursery *young, size_t *objects, size_t *bytes);

/* Sets the capacity, as far as the block allows. */
void tni_nursery_set_capacity(nursery *young, size_t capacity);

#endif
