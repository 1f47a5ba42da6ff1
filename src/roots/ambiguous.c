#include "roots/ambiguous.h"

#include "platform/sanitizer.h"

struct tn_ambiguous {
    list link;
    range_node node;
};

enum { BATCH_WORDS = 64 };

static tn_ambiguous *range_at(const list *link) {
    return CONTAINER_OF(link, tn_ambiguous, link);
}

static void visit_words(tn_visitor *visitor, address_range bytes, void *fake_frames);

/* Only the real stack refers to live fake frames, so this recursion is one level deep. */
static void visit_fake_frames(tn_visitor *visitor, const tn_word *words, size_t count,
                              void *fake_frames) {
    for (size_t i = 0; i < count; i++)
        visit_words(visitor, sanitizer_fake_frame(fake_frames, words[i]), NULL);
}

static void visit_words(tn_visitor *visitor, address_range bytes, void *fake_frames) {
    tn_word end = align_down(bytes.base + bytes.size, sizeof(slot));
    for (tn_word at = align_up(bytes.base, sizeof(slot)); at < end;) {
        tn_word batch[BATCH_WORDS];
        size_t count = min_size((end - at) / sizeof(slot), BATCH_WORDS);
        tni_copy_stack_words(batch, at, count);
        visitor->ambiguous(visitor, batch, count);
        if (fake_frames) visit_fake_frames(visitor, batch, count, fake_frames);
        at += count * sizeof(slot);
    }
}

static address_range words_of(const frame_copy *copy) {
    return (address_range){(tn_word)copy->words, copy->count * sizeof(slot)};
}

static void visit_c_stack(tn_visitor *visitor, const c_stack *stack) {
    visit_words(visitor, words_of(&stack->own_frames), stack->fake_frames);
    visit_words(visitor, words_of(&stack->fiber_frames), stack->fake_frames);
    visit_words(visitor, tni_c_stack_in_use(stack), stack->fake_frames);
}

void tni_ambiguous_visit(root_set *roots, tn_visitor *visitor) {
    visitor->holder = NULL;
    LIST_FOR_EACH (link, &roots->ambiguous_ranges)
        visit_words(visitor, range_at(link)->node.range, NULL);
    LIST_FOR_EACH (link, &roots->c_stacks)
        visit_c_stack(visitor, CONTAINER_OF(link, c_stack, link));
}

bool tni_ambiguous_roots_are_known(const root_set *roots) {
    LIST_FOR_EACH (link, &roots->c_stacks)
        if (CONTAINER_OF(link, c_stack, link)->on_unknown_stack) return false;
    return true;
}

tn_ambiguous *tni_ambiguous_add(root_set *roots, const void *begin, size_t size) {
    tn_ambiguous *range = tni_memory_allocate_record(roots->mem, sizeof *range, sizeof(tn_word));
    if (!range) return NULL;
    range->node.range = (address_range){(tn_word)begin, size};
    list_prepend(&roots->ambiguous_ranges, &range->link);
    roots->ranges_by_address = tni_range_tree_add(roots->ranges_by_address, &range->node);
    return range;
}

void tni_ambiguous_remove(root_set *roots, tn_ambiguous *range) {
    list_remove(&range->link);
    roots->ranges_by_address = tni_range_tree_remove(roots->ranges_by_address, &range->node);
    tni_memory_release_record(roots->mem, range, sizeof *range);
}

void tni_ambiguous_remove_all(root_set *roots) {
    LIST_FOR_EACH (link, &roots->ambiguous_ranges) tni_ambiguous_remove(roots, range_at(link));
}
