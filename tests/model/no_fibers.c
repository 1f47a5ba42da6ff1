/* In place of op_fiber.c, on platforms that have one stack. */
#include "operations.h"
#include "stacks.h"

bool fibers_are_possible(void) {
    return false;
}

bool fibers_in_frames_are_possible(void) {
    return false;
}

void op_run_fiber(actor *a) {
    (void)a;
}
