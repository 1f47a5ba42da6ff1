#include "weak/weak_array.h"

enum { VALUES_PER_GROUP = 64 };

static size_t group_count(size_t length) {
    return align_up(length, VALUES_PER_GROUP) / VALUES_PER_GROUP;
}

static unsigned char *value_flags(tn_weak_array *array) {
    return (unsigned char *)(array->values + array->length);
}

static unsigned char *group_flags(tn_weak_array *array) {
    return value_flags(array) + align_up(array->length, VALUES_PER_GROUP);
}

size_t tni_weak_array_bytes(size_t length) {
    if (length > SIZE_MAX / 2 / sizeof(slot)) return SIZE_MAX;
    return sizeof(tn_weak_array) + length * sizeof(slot) + align_up(length, VALUES_PER_GROUP) +
           group_count(length);
}

void tni_weak_array_list_as_changed(weak_array_set *set, tn_weak_array *array) {
    if (array->is_changed) return;
    array->next_changed = set->changed;
    set->changed = array;
    STORE(&array->is_changed, true);
}

/* In a heap that collects in place, the next minor collection may find it dead. */
void tni_weak_array_add(weak_array_set *set, tn_weak_array *array) {
    array->next = set->all;
    array->link_to_it = &set->all;
    if (array->next) array->next->link_to_it = &array->next;
    set->all = array;
    tni_weak_array_list_as_changed(set, array);
}

void tni_weak_array_remember(tn_weak_array *array, size_t index) {
    STORE(&value_flags(array)[index], 1);
    STORE(&group_flags(array)[index / VALUES_PER_GROUP], 1);
}

static void clear_unless_reached(tn_weak_array *array, size_t index, tracer *tr) {
    if (tracer_keeps(tr, NULL, &array->values[index])) return;
    array->values[index] = array->cleared;
    tr->weak_cleared++;
}

/* Clears a group's flags, and returns them as bits. The product moves each byte's lowest bit into
 * the top byte. Branching on scattered flags would take longer than all the rest. */
static uint64_t take_flags(tn_weak_array *array, size_t group) {
    unsigned char *flags = value_flags(array) + group * VALUES_PER_GROUP;
    uint64_t bits = 0, eight = 0;
    for (size_t i = 0; i < VALUES_PER_GROUP; i += sizeof eight) {
        memcpy(&eight, flags + i, sizeof eight);
        bits |= eight * UINT64_C(0x0102040810204080) >> 56 << i;
    }
    memset(flags, 0, VALUES_PER_GROUP);
    group_flags(array)[group] = 0;
    return bits;
}

static void clear_in_group(tn_weak_array *array, size_t group, tracer *tr, address_range young) {
    const slot_format *format = &tr->visitor.model->format;
    for (uint64_t bits = take_flags(array, group); bits; bits &= bits - 1) {
        size_t index = group * VALUES_PER_GROUP + (size_t)__builtin_ctzll(bits);
        clear_unless_reached(array, index, tr);
        if (range_contains(young, format_address(format, array->values[index])))
            tni_weak_array_remember(array, index);
    }
}

static void clear_remembered(tn_weak_array *array, tracer *tr, address_range young) {
    size_t end = group_count(array->length);
    for (size_t group = 0; (group = next_set_byte(group_flags(array), group, end)) < end; group++)
        clear_in_group(array, group, tr, young);
}

static void clear(weak_array_set *set, tracer *tr, address_range young) {
    for (tn_weak_array *array = set->all; !tr->is_minor && array; array = array->next)
        for (size_t i = 0; i < array->length; i++) clear_unless_reached(array, i, tr);
    for (tn_weak_array *array = set->changed; tr->is_minor && array; array = array->next_changed)
        clear_remembered(array, tr, young);
}

static bool is_alive(const tn_weak_array *array, tracer *tr) {
    return tr->has_reached(tr, format_reference(&tr->visitor.model->format, array));
}

static bool remembers_any(tn_weak_array *array) {
    size_t end = group_count(array->length);
    return next_set_byte(group_flags(array), 0, end) < end;
}

static void unlink_array(tn_weak_array *array) {
    *array->link_to_it = array->next;
    if (array->next) array->next->link_to_it = array->link_to_it;
}

static void forget_dead(weak_array_set *set, tracer *tr) {
    for (tn_weak_array **link = &set->changed, *array = NULL; (array = *link);) {
        if (!is_alive(array, tr)) unlink_array(array);
        array->is_changed = is_alive(array, tr) && remembers_any(array);
        if (array->is_changed)
            link = &array->next_changed;
        else
            *link = array->next_changed;
    }
    for (tn_weak_array *array = set->all; !tr->is_minor && array; array = array->next)
        if (!is_alive(array, tr)) unlink_array(array);
}

const weak_array_steps tni_weak_array_steps = {clear, forget_dead};
