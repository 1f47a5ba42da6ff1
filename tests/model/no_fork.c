/* In place of op_fork.c, on platforms that cannot fork. */
#include "operations.h"

void op_fork(actor *a) {
    (void)a;
}
