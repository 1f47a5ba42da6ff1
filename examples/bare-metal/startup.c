/* The vector table. Newlib's start-up code does the rest, and prints by semihosting. */
#include <stdlib.h>

extern char stack_top[];
void newlib_start(void) __asm__("_start");

static void on_fault(void) {
    _Exit(3);
}

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {newlib_start, on_fault, on_fault}};
