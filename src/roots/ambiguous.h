/* Ambiguous roots: registered ranges, and the C stacks and registers of attached threads. */
#ifndef TENURE_ROOTS_AMBIGUOUS_H
#define TENURE_ROOTS_AMBIGUOUS_H

#include "roots/c_stack.h"
#include "roots/roots.h"

tn_ambiguous *tni_ambiguous_add(root_set *roots, const void *begin, size_t size);
void tni_ambiguous_remove(root_set *roots, tn_ambiguous *range);
void tni_ambiguous_remove_all(root_set *roots);

/* False while a stopped thread is on a stack that is neither its own nor a registered range. */
bool tni_ambiguous_roots_are_known(const root_set *roots);

void tni_ambiguous_visit(root_set *roots, tn_visitor *visitor);

#endif
