#include "stacks.h"

#include "operations.h"

#define DEAD_STACK_WORDS 1024

void actor_use_frame(actor *a, frame_site site, tn_word *words) {
    for (size_t i = 0; i < FRAME_ROOTS; i++)
        a->locals[site * FRAME_ROOTS + i] =
            (root){.kind = ROOT_AMBIGUOUS, .word = words ? &words[i] : NULL};
}

/* Returns a weak handle, which shows the loss of the object before its memory is used again. */
__attribute__((noinline)) static tn_handle store_new_object(actor *a, root *r) {
    value v = new_pinned_object(a);
    if (!v.shadow.target) return (tn_handle){0};
    root_store(a, r, v);
    tn_handle witness = tn_persist_weak(a->m, (void *)v.word);
    if (!tn_handle_ok(witness)) actor_refused(a, "tn_persist_weak", NULL);
    return witness;
}

/* Calls that have returned leave copies of the reference behind, which would keep it alive. */
REAL_FRAME static void wipe_dead_frames(void) {
    volatile tn_word words[DEAD_STACK_WORDS];
    for (size_t i = 0; i < DEAD_STACK_WORDS; i++) words[i] = 0;
    (void)words;
}

void check_root_in_frame(actor *a, actor *owner, frame_site site) {
    static const feature features[FRAME_SITES] = {
        [FRAME_BLOCKING] = FEATURE_ROOT_IN_BLOCKED_STACK,
        [FRAME_SWITCHING] = FEATURE_ROOT_IN_LEFT_THREAD_STACK,
        [FRAME_ON_FIBER] = FEATURE_ROOT_IN_LEFT_FIBER_STACK,
    };
    if (!a->world->options.conservative || !owner->m || !can_afford_whole_heap(a)) return;
    root *r = &owner->locals[site * FRAME_ROOTS + choose(&a->choice, FRAME_ROOTS)];
    a->witness = store_new_object(a, r);
    if (!tn_handle_ok(a->witness)) return;
    wipe_dead_frames();
    tn_collect(a->m, TN_COLLECT_FULL);
    REQUIRE(tn_get_word(a->witness), "an object was lost with its %s",
            feature_name(features[site]));
    tn_release(a->m, a->witness);
    a->witness = (tn_handle){0};
    a->by_feature[features[site]]++;
}
