#include "weak/weak_array.h"

static size_t words_for(size_t bits) {
    return bits / WORD_BITS + 1;
}

static tn_word *bitmap_of(tn_weak_array *array) {
    return array->values + array->length;
}

static tn_word *summary_of(tn_weak_array *array) {
    return bitmap_of(array) + words_for(array->length);
}

size_t tni_weak_array_bytes(size_t length) {
    if (length > SIZE_MAX / 2 / sizeof(slot)) return SIZE_MAX;
    size_t words = length + words_for(length) + words_for(words_for(length));
    return sizeof(tn_weak_array) + words * sizeof(slot);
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

static void set_bit(tn_word *words, size_t index) {
    tn_word bit = (tn_word)1 << index % WORD_BITS;
    if (!(LOAD(&words[index / WORD_BITS]) & bit)) OR_IN_ORDER(&words[index / WORD_BITS], bit);
}

void tni_weak_array_remember(tn_weak_array *array, size_t index) {
    set_bit(bitmap_of(array), index);
    set_bit(summary_of(array), index / WORD_BITS);
}

static void clear_unless_reached(tn_weak_array *array, size_t index, tracer *tr) {
    if (tracer_keeps(tr, NULL, &array->values[index])) return;
    array->values[index] = array->cleared;
    tr->weak_cleared++;
}

static void clear_remembered(tn_weak_array *array, size_t word, tracer *tr, address_range young) {
    const slot_format *format = &tr->visitor.model->format;
    for (tn_word bits = take_word(&bitmap_of(array)[word]); bits; bits &= bits - 1) {
        size_t index = word * WORD_BITS + lowest_bit(bits);
        clear_unless_reached(array, index, tr);
        if (range_contains(young, format_address(format, array->values[index])))
            tni_weak_array_remember(array, index);
    }
}

static void clear(weak_array_set *set, tracer *tr, address_range young) {
    for (tn_weak_array *array = set->all; !tr->is_minor && array; array = array->next)
        for (size_t i = 0; i < array->length; i++) clear_unless_reached(array, i, tr);
    for (tn_weak_array *array = set->changed; tr->is_minor && array; array = array->next_changed)
        for (size_t i = 0; i < words_for(words_for(array->length)); i++)
            for (tn_word bits = take_word(&summary_of(array)[i]); bits; bits &= bits - 1)
                clear_remembered(array, i * WORD_BITS + lowest_bit(bits), tr, young);
}

static bool is_alive(const tn_weak_array *array, tracer *tr) {
    return tr->has_reached(tr, format_reference(&tr->visitor.model->format, array));
}

static bool remembers_any(tn_weak_array *array) {
    for (size_t i = 0; i < words_for(words_for(array->length)); i++)
        if (summary_of(array)[i]) return true;
    return false;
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
