/* The objects that most tests use. The constructors fail the test when memory runs out. */
#ifndef SUPPORT_OBJECTS_H
#define SUPPORT_OBJECTS_H

#include <tenure.h>

typedef struct node {
    tn_header header;
    struct node *left, *right;
    uint64_t value;
} node;

/* TN_LAYOUT_SLOTS and AMBIGUOUS objects. */
typedef struct vector {
    tn_header header;
    void *slots[];
} vector;

/* TRACED objects are vectors whose slots the trace callback finds. */
enum { NODE, TRACED, TEST_LAYOUT_COUNT };
extern const tn_binding test_binding;

enum { GARBAGE = 0xdead };
#define SLOTS_PER_CARD (((size_t)1 << TN_CARD_SHIFT) / sizeof(void *))
#define PAGE_BYTES ((size_t)1 << TN_PAGE_SHIFT)
#define LARGEST_SMALL_LENGTH ((TN_SMALL_MAX - sizeof(vector)) / sizeof(void *))

void *new_object(tn_mutator *m, unsigned kind, size_t size);
node *new_node(tn_mutator *m, uint64_t value);
node *new_pinned_node(tn_mutator *m, uint64_t value);
vector *new_vector(tn_mutator *m, unsigned kind, size_t length);
/* Nodes linked by `right` that hold 0 to length - 1. */
node *new_list(tn_mutator *m, size_t length);
node *last_of(node *list);
node *new_tree(tn_mutator *m, unsigned depth);
void allocate_garbage(tn_mutator *m, size_t bytes);

tn_handle root_node(tn_mutator *m, uint64_t value);
tn_handle root_old_node(tn_mutator *m, uint64_t value);
tn_handle root_vector(tn_mutator *m, size_t length);
/* Old, and with clean cards. */
tn_handle root_old_vector(tn_mutator *m, size_t length);
node *node_of(tn_handle handle);
void **slots_of(tn_handle handle);

/* These read the handle last, so the value may come straight from an allocation. */
void set_left(tn_mutator *m, tn_handle holder, const void *value);
void set_right(tn_mutator *m, tn_handle holder, const void *value);
void set_slot(tn_mutator *m, tn_handle holder, size_t index, const void *value);
/* Pushes nodes on a list until allocation fails, and returns their count. */
size_t fill_heap(tn_mutator *m, tn_handle list);

bool is_young(const tn_mutator *m, const void *object);
void make_old(tn_mutator *m, tn_handle handle);

void check_node(const void *object, uint64_t value, const char *file, int line);
#define assert_node(object, value) check_node(object, value, __FILE__, __LINE__)
void assert_list(const node *list, size_t length);
void assert_filled_list(const node *list, size_t length);
void assert_tree(const node *tree, unsigned depth);
/* Writes or checks the byte in all of an object after its header. */
void fill_payload(void *object, unsigned char byte);
void assert_payload(const void *object, unsigned char byte);

#endif
