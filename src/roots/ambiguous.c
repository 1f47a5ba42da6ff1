#include "roots/ambiguous.h"

#include "platform/sanitizer.h"

struct tn_ambiguous {
    list link;
    address_range bytes;
};

enum { BATCH_WORDS = 64 };

/* The volatile keeps the compiler from calling memcpy, which a sanitizer would check. */
UNSANITIZED static NOINLINE void copy_words(tn_word *to, const volatile slot *from, size_t count) {
    for (size_t i = 0; i < count; i++) to[i] = from[i];
    sanitizer_treat_as_initialised(to, count * sizeof *to);
}

static tn_ambiguous *range_at(const list *link) {
    return CONTAINER_OF(link, tn_ambiguous, link);
}

static size_t words_to_end(address_range bytes, const slot *from) {
    return (bytes.base + bytes.size - (tn_word)from) / sizeof(slot);
}

/* The words that can be read from a place on a fiber's stack: 0 unless the stack is registered. */
static size_t words_left_on_fiber(list *ranges, const slot *from) {
    LIST_FOR_EACH (link, ranges) {
        if (!range_contains(range_at(link)->bytes, (tn_word)from)) continue;
        list_remove(link); /* the same fiber is likely to ask again */
        list_prepend(ranges, link);
        return words_to_end(range_at(link)->bytes, from);
    }
    return 0;
}

/* On a fiber's stack only the registers are copied. The thread's own stack and its window then stay
 * as they were last captured. */
UNSANITIZED static NOINLINE void capture_frames(c_stack *stack, list *fiber_stacks) {
    const slot *here = __builtin_frame_address(0);
    memset(stack->fiber_spill, 0, sizeof stack->fiber_spill);
    if (!range_contains(stack->bounds, (tn_word)here)) {
        size_t words = fiber_stacks ? words_left_on_fiber(fiber_stacks, here) : 0;
        copy_words(stack->fiber_spill, here, min_size(words, SPILL_WORDS));
        return;
    }
    stack->window_words = min_size(words_to_end(stack->bounds, here), STACK_WINDOW_WORDS);
    stack->in_use = here + stack->window_words;
    copy_words(stack->window, here, stack->window_words);
}

/* setjmp would not do: glibc scrambles some of the registers that it saves. */
UNSANITIZED NOINLINE void tni_c_stack_capture(c_stack *stack, list *fiber_stacks) {
    __builtin_unwind_init();
    capture_frames(stack, fiber_stacks);
    stack->fake_frames = sanitizer_fake_stack(); /* coming last, it also rules out a tail call */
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
        copy_words(batch, (const slot *)at, count);
        visitor->ambiguous(visitor, batch, count);
        if (fake_frames) visit_fake_frames(visitor, batch, count, fake_frames);
        at += count * sizeof(slot);
    }
}

static void visit_c_stack(tn_visitor *visitor, const c_stack *stack) {
    address_range window = {(tn_word)stack->window, stack->window_words * sizeof(slot)};
    visit_words(visitor, window, stack->fake_frames);
    address_range spill = {(tn_word)stack->fiber_spill, sizeof stack->fiber_spill};
    visit_words(visitor, spill, stack->fake_frames);
    if (!stack->in_use) return;
    tn_word low = (tn_word)stack->in_use;
    address_range rest = {low, stack->bounds.base + stack->bounds.size - low};
    visit_words(visitor, rest, stack->fake_frames);
}

void tni_ambiguous_visit(root_set *roots, tn_visitor *visitor) {
    visitor->holder = NULL;
    LIST_FOR_EACH (link, &roots->ambiguous_ranges)
        visit_words(visitor, range_at(link)->bytes, NULL);
    LIST_FOR_EACH (link, &roots->c_stacks)
        visit_c_stack(visitor, CONTAINER_OF(link, c_stack, link));
}

tn_ambiguous *tni_ambiguous_add(root_set *roots, const void *begin, size_t size) {
    tn_ambiguous *range = tni_memory_allocate(roots->mem, sizeof *range, sizeof(tn_word));
    if (!range) return NULL;
    range->bytes = (address_range){(tn_word)begin, size};
    list_prepend(&roots->ambiguous_ranges, &range->link);
    return range;
}

void tni_ambiguous_remove(root_set *roots, tn_ambiguous *range) {
    list_remove(&range->link);
    tni_memory_release(roots->mem, range, sizeof *range);
}

void tni_ambiguous_remove_all(root_set *roots) {
    LIST_FOR_EACH (link, &roots->ambiguous_ranges) tni_ambiguous_remove(roots, range_at(link));
}
