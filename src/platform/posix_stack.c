#include "platform/stack.h"

#include <unwind.h>

#include "platform/os.h"
#include "platform/posix.h"

bool tni_thread_stack_find(thread_stack *stack) {
    stack->reported = tni_posix_stack_bounds();
    stack->confirmed = (address_range){range_end(stack->reported), 0};
    return stack->reported.size != 0;
}

static bool is_all_mapped(tn_word low, tn_word end) {
    tn_word page = align_down(low, tni_os_page_size());
    return tni_posix_is_mapped((void *)page, end - page);
}

static bool confirm_down_to(thread_stack *stack, tn_word low) {
    tn_word page = align_down(low, tni_os_page_size());
    if (!is_all_mapped(low, stack->confirmed.base)) return false;
    if (low >= stack->reported.base) low = max_size(page, stack->reported.base);
    stack->confirmed = (address_range){low, range_end(stack->confirmed) - low};
    return true;
}

/* Returns false if the OS cannot tell, as when no file descriptor is left. */
static bool refresh_bounds(thread_stack *stack) {
    address_range bounds = tni_posix_stack_bounds();
    if (bounds.size) stack->reported = bounds;
    return bounds.size != 0;
}

bool tni_thread_stack_holds(thread_stack *stack, tn_word frame) {
    if (frame >= stack->confirmed.base) return range_contains(stack->confirmed, frame);
    if (frame < stack->reported.base && refresh_bounds(stack) && frame < stack->reported.base)
        return false;
    return confirm_down_to(stack, frame);
}

void tni_thread_stack_confirm_all(thread_stack *stack) {
    if (!is_all_mapped(stack->confirmed.base - 1, stack->confirmed.base)) return;
    refresh_bounds(stack);
    size_t step = saturating_sub(stack->confirmed.base, stack->reported.base);
    while (step && stack->confirmed.base > stack->reported.base) {
        step = min_size(step, stack->confirmed.base - stack->reported.base);
        if (!confirm_down_to(stack, stack->confirmed.base - step)) step /= 2;
    }
}

#define LONGEST_HOOK_STACK (64 * MIB)

typedef struct call_search {
    call_mark call;
    bool in_progress;
} call_search;

/* The first frame above the mark is the caller of whatever is running there now. */
static _Unwind_Reason_Code examine_frame(struct _Unwind_Context *context, void *state) {
    call_search *search = state;
    if (!_Unwind_GetIP(context)) search->in_progress = false; /* this stack ends below the mark */
    if (_Unwind_GetCFA(context) <= (tn_word)search->call.frame) return _URC_NO_REASON;
    tn_word thumb_bit = 1;
    search->in_progress =
        (_Unwind_GetIP(context) | thumb_bit) == ((tn_word)search->call.return_address | thumb_bit);
    return _URC_END_OF_STACK;
}

static bool could_share_a_stack(tn_word lower, tn_word higher) {
    if (lower >= higher || higher - lower >= LONGEST_HOOK_STACK || !is_all_mapped(lower, higher))
        return false;
    address_range own = tni_posix_stack_bounds();
    return range_contains(own, lower) == range_contains(own, higher);
}

/* The unwinder aborts if it cannot find even the first tables, and musl-gcc links no index of them
 * unless it is asked to. 32-bit Arm has another unwinder, which lacks this call. */
static NOINLINE bool can_unwind(void) {
#ifdef __arm__
    return true;
#else
    return _Unwind_FindEnclosingFunction(__builtin_return_address(0)) != NULL;
#endif
}

/* The walk ends early on most fibers, and where a frame has no unwinding tables. The call is then
 * taken to be in progress if it could be higher up the same stack. */
bool tni_call_is_in_progress(call_mark call) {
    tn_word here = (tn_word)__builtin_frame_address(0);
    call_search search = {call, could_share_a_stack(here, (tn_word)call.frame)};
    if (search.in_progress && can_unwind()) _Unwind_Backtrace(examine_frame, &search);
    return search.in_progress;
}
