/* A machine with no operating system. */
#include "platform/os.h"
#include "platform/stack.h"

tn_allocator tni_os_allocator(void) {
    return (tn_allocator){0};
}

size_t tni_os_memory_limit(void) {
    return SIZE_MAX;
}

uint64_t tni_os_now_ns(void) {
    return 0;
}

void tni_os_abort(const char *message) {
    (void)message;
    __builtin_trap();
}

/* With no unwinder, the sign of a call is that its return address is still saved in its frame. */
bool tni_call_is_in_progress(call_mark call) {
    enum { SAVED_WORDS = 16 };
    if ((tn_word)__builtin_frame_address(0) >= (tn_word)call.frame) return false;
    for (size_t i = 0; i < SAVED_WORDS; i++)
        if (((const void *const volatile *)call.frame)[i] == call.return_address) return true;
    return false;
}
