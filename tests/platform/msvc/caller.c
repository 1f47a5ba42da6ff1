/* Compiled as MSVC would, in C and in C++, and run against the DLL. */
#include "../inline_calls.h"

int main(void) {
    return fault_in_inline_calls() != NULL;
}
