/* Callers that are compiled for another processor than the inline functions are. */
#define CALLER __attribute__((target(OTHER_TARGET)))
#include "inline_calls.h"

#include <stdio.h>

int main(void) {
    const char *fault = fault_in_inline_calls();
    if (fault) puts(fault);
    return fault != NULL;
}
