#include "roots/c_stack.h"

#include "core/error.h"
#include "platform/sanitizer.h"

c_stack *tni_c_stack_create(root_set *roots, tn_error *error) {
    thread_stack extent;
    if (!tni_thread_stack_find(&extent))
        return tni_invalid(error, "cannot find this thread's stack"), NULL;
    c_stack *stack = tni_memory_allocate_record(roots->mem, sizeof *stack, sizeof(tn_word));
    if (!stack) return fail_for_memory(error, "the mutator"), NULL;
    *stack = (c_stack){.extent = extent};
    list_append(&roots->c_stacks, &stack->link);
    return stack;
}

void tni_c_stack_destroy(root_set *roots, c_stack *stack) {
    list_remove(&stack->link);
    tni_memory_release_record(roots->mem, stack, sizeof *stack);
}

/* The volatile keeps the compiler from calling memcpy, which a sanitizer would check. */
UNSANITIZED NOINLINE void tni_copy_stack_words(tn_word *to, tn_word from, size_t count) {
    sanitizer_look_away();
    for (size_t i = 0; i < count; i++) to[i] = ((const volatile slot *)from)[i];
    sanitizer_look_again();
    sanitizer_treat_as_initialised(to, count * sizeof *to);
}

static void copy_frames(frame_copy *copy, tn_word newest, address_range stack) {
    copy->count = min_size((range_end(stack) - newest) / sizeof(slot), COUNT_OF(copy->words));
    tni_copy_stack_words(copy->words, newest, copy->count);
}

static void note_fiber(c_stack *stack, tn_word here, address_range fiber, bool switching) {
    copy_frames(&stack->fiber_frames, here, fiber);
    if (!stack->gave_notice && !switching) {
        /* Nobody said how deep the own stack was when it was left, so all of it counts. */
        tni_thread_stack_confirm_all(&stack->extent);
        stack->in_use = stack->extent.confirmed.base;
    }
    /* A range in the own stack may be one that outlived its frame, and no fiber at all. */
    if (here < stack->in_use && range_end(fiber) > stack->extent.confirmed.base &&
        tni_thread_stack_holds(&stack->extent, here))
        stack->in_use = here;
}

UNSANITIZED static NOINLINE void note_place(c_stack *stack, const range_node *ranges,
                                            bool switching) {
    tn_word here = (tn_word)__builtin_frame_address(0);
    const range_node *fiber = tni_range_tree_find(ranges, here);
    stack->fiber_frames.count = 0;
    stack->on_unknown_stack = false;
    if (fiber) {
        note_fiber(stack, here, fiber->range, switching);
    } else if (tni_thread_stack_holds(&stack->extent, here)) {
        copy_frames(&stack->own_frames, here, stack->extent.confirmed);
        stack->in_use = here;
        stack->gave_notice = switching;
    } else {
        stack->on_unknown_stack = true;
    }
    __asm__ volatile("" : : : "memory"); /* no tail call may give up this frame */
}

/* setjmp would not do: glibc scrambles some of the registers that it saves. */
UNSANITIZED static NOINLINE void
spill_registers_and_note_place(c_stack *stack, const range_node *ranges, bool switching) {
    __builtin_unwind_init();
    note_place(stack, ranges, switching);
    stack->fake_frames = sanitizer_fake_stack(); /* coming last, it also rules out a tail call */
}

void tni_c_stack_note_pause(c_stack *stack, const range_node *ranges) {
    spill_registers_and_note_place(stack, ranges, false);
}

void tni_c_stack_note_switch(c_stack *stack, const range_node *ranges, bool from_own_roots,
                             bool to_own_roots) {
    spill_registers_and_note_place(stack, ranges, true);
    if (from_own_roots) stack->suspended_at = stack->in_use;
    if (to_own_roots) stack->suspended_at = 0;
    /* A fiber is about to go back to the thread's own stack, which may then grow unseen. */
    if (to_own_roots && stack->fiber_frames.count) stack->gave_notice = false;
}

address_range tni_c_stack_in_use(const c_stack *stack) {
    if (!stack->in_use) return (address_range){0, 0};
    tn_word low =
        stack->suspended_at ? min_size(stack->in_use, stack->suspended_at) : stack->in_use;
    return (address_range){low, range_end(stack->extent.confirmed) - low};
}
