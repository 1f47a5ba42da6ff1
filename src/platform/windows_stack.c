/* A Windows stack is one reservation whose bounds never change. It is committed from the top down,
 * with a guard page below. On a fiber, the system reports the fiber's stack. */
#include "platform/stack.h"
#include "platform/win32.h"

static address_range running_stack(void) {
    ULONG_PTR low = 0;
    ULONG_PTR high = 0;
    GetCurrentThreadStackLimits(&low, &high);
    return (address_range){low, high - low};
}

bool tni_thread_stack_find(thread_stack *stack) {
    stack->reported = running_stack();
    stack->confirmed = (address_range){range_end(stack->reported), 0};
    return stack->reported.size != 0;
}

static void confirm_down_to(thread_stack *stack, tn_word low) {
    if (low < stack->confirmed.base)
        stack->confirmed = (address_range){low, range_end(stack->reported) - low};
}

bool tni_thread_stack_holds(thread_stack *stack, tn_word frame) {
    if (!range_contains(stack->reported, frame)) return false;
    confirm_down_to(stack, frame);
    return true;
}

/* The stack may not be the running one, so this asks about its pages. The region that reaches the
 * top is the committed one. */
void tni_thread_stack_confirm_all(thread_stack *stack) {
    MEMORY_BASIC_INFORMATION region;
    tn_word low = stack->reported.base;
    while (VirtualQuery((void *)low, &region, sizeof region)) {
        if (low + region.RegionSize >= range_end(stack->reported)) {
            if (region.State == MEM_COMMIT) confirm_down_to(stack, low);
            return;
        }
        low += region.RegionSize;
    }
}

#ifdef __aarch64__
#define PROGRAM_COUNTER Pc
#define STACK_POINTER Sp
#else
#define PROGRAM_COUNTER Rip
#define STACK_POINTER Rsp
#endif

/* The first frame above the mark is the caller of whatever is running there now. Where a frame has
 * no unwinding tables the walk ends early, and the call is taken to be in progress. */
bool tni_call_is_in_progress(call_mark call) {
    if (!range_contains(running_stack(), (tn_word)call.frame)) return false;
    CONTEXT frame;
    RtlCaptureContext(&frame);
    if (frame.STACK_POINTER > (tn_word)call.frame) return false;
    while (frame.STACK_POINTER <= (tn_word)call.frame) {
        DWORD64 image = 0;
        DWORD64 unwound = 0;
        void *handler_data = NULL;
        PRUNTIME_FUNCTION tables = RtlLookupFunctionEntry(frame.PROGRAM_COUNTER, &image, NULL);
        if (!tables) return true;
        RtlVirtualUnwind(UNW_FLAG_NHANDLER, image, frame.PROGRAM_COUNTER, tables, &frame,
                         &handler_data, &unwound, NULL);
    }
    return frame.PROGRAM_COUNTER == (tn_word)call.return_address;
}
