/* Deep recursion. Every collection scans the whole stack, so a deep one would make each minor
 * collection slow. Instead the stack is a short window, and older frames move to segments on the
 * heap. Those are never written again, so after one scan they cost a minor collection nothing. */
#include "machine.h"

#include <string.h>

enum {
    MAX_DEPTH = 32 * 1024 * 1024, /* words */
    HANDLER_DEPTH = 1024 * 1024   /* more, for the handler of that error */
};

/* The window's oldest frame returns here. Like a call, it is preceded by a link and a top. */
static const value underflow[] = {FIXNUM(0), FIXNUM(0), FIXNUM(OP_UNDERFLOW)};

/* Makes room for a new frame, and returns where that frame now is. Half a window of frames stays,
 * so that calls and returns around one depth do not copy back and forth. */
value *stack_spill(scheme *s, value *frame, size_t link) {
    s->stack_top = frame + link + 1;
    value *oldest = frame;
    for (;;) {
        const value *caller = return_point(oldest[link]);
        size_t distance = natural(caller[-1]);
        if (distance == 0 || (size_t)(frame - oldest) + distance > STACK_WINDOW / 2) break;
        oldest -= distance;
        link = natural(caller[-2]);
    }

    size_t length = (size_t)(oldest - s->stack);
    segment *made = allocate(s, KIND(SEGMENT), offsetof(segment, words), length, sizeof(value));
    made->older = s->roots[SEGMENTS];
    made->return_address = oldest[link];
    made->length = length;
    memcpy(made->words, s->stack, length * sizeof(value)); /* newest object: no barrier */
    s->roots[SEGMENTS] = (value)made;

    oldest[link] = return_address(&underflow[2]);
    memmove(s->stack, oldest, (size_t)(s->stack_top - oldest) * sizeof(value));
    s->stack_top -= length;
    s->spilled += length;
    bool fatal = s->spilled > MAX_DEPTH + HANDLER_DEPTH;
    if (fatal || (s->spilled > MAX_DEPTH && s->spilled - length <= MAX_DEPTH))
        fail(s, fatal ? FAIL_FATAL : FAIL_ERROR, NONE, "recursion is too deep");
    return frame - length;
}

/* Brings back the newest segment. Gives the frame that followed it, and its return address. */
value *stack_refill(scheme *s, value *address) {
    const segment *newest = AS(segment, s->roots[SEGMENTS]);
    memcpy(s->stack, newest->words, newest->length * sizeof(value));
    s->roots[SEGMENTS] = newest->older;
    s->spilled -= newest->length;
    *address = newest->return_address;
    return s->stack + newest->length;
}

/* Drops the frames that are newer than the one at `position`, and returns that one. */
value *stack_unwind(scheme *s, size_t position) {
    value unused = NONE;
    while (position < s->spilled) stack_refill(s, &unused);
    return s->stack + (position - s->spilled);
}
