/* In place of roots/ambiguous.c and roots/c_stack.c. Conservative mode and ambiguous ranges are
 * refused, so there is never a range or a C stack. */
#include "roots/ambiguous.h"

c_stack *tni_c_stack_create(root_set *roots, tn_error *error) {
    (void)roots, (void)error;
    return NULL;
}

void tni_c_stack_destroy(root_set *roots, c_stack *stack) {
    (void)roots, (void)stack;
}

void tni_c_stack_note_pause(c_stack *stack, const range_node *ranges) {
    (void)stack, (void)ranges;
}

void tni_c_stack_note_switch(c_stack *stack, const range_node *ranges, bool from_own_roots,
                             bool to_own_roots) {
    (void)stack, (void)ranges, (void)from_own_roots, (void)to_own_roots;
}

tn_ambiguous *tni_ambiguous_add(root_set *roots, const void *begin, size_t size) {
    (void)roots, (void)begin, (void)size;
    return NULL;
}

void tni_ambiguous_remove(root_set *roots, tn_ambiguous *range) {
    (void)roots, (void)range;
}

void tni_ambiguous_remove_all(root_set *roots) {
    (void)roots;
}

bool tni_ambiguous_roots_are_known(const root_set *roots) {
    (void)roots;
    return true;
}

void tni_ambiguous_visit(root_set *roots, tn_visitor *visitor) {
    (void)roots, (void)visitor;
}
