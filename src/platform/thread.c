/* The part of thread.h that is the same on every platform. */
#include "platform/thread.h"

#include "platform/os.h"

enum { LONGEST_SPIN_NS = 50000, PAUSES_PER_SPIN = 8 };

bool tni_thread_spin(uint64_t *deadline_ns) {
    for (int i = 0; i < PAUSES_PER_SPIN; i++) {
#if defined(__x86_64__) || defined(__i386__)
        __builtin_ia32_pause();
#elif defined(__aarch64__)
        __asm__ volatile("yield");
#endif
    }
    uint64_t now_ns = tni_os_now_ns();
    if (!*deadline_ns) *deadline_ns = now_ns + LONGEST_SPIN_NS;
    return now_ns < *deadline_ns;
}

bool tni_exit_hook_add(exit_hook *hook, void (*on_exit)(exit_hook *hook)) {
    *hook = (exit_hook){.next = tni_exit_hooks(), .on_exit = on_exit};
    return tni_exit_hooks_replace(hook);
}

void tni_exit_hook_remove(exit_hook *hook) {
    exit_hook *before = tni_exit_hooks();
    if (before == hook) {
        (void)tni_exit_hooks_replace(hook->next);
        return;
    }
    while (before && before->next != hook) before = before->next;
    if (before) before->next = hook->next;
}
