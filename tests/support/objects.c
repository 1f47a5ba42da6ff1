#include "support.h"

static void trace_vector(tn_visitor *visitor, void *object, size_t begin, size_t end,
                         void *context) {
    (void)context;
    if (begin < sizeof(vector)) begin = sizeof(vector);
    if (begin < end)
        tn_visit_range(visitor, (char *)object + begin, (end - begin) / sizeof(void *));
}

static const tn_layout layouts[TEST_LAYOUT_COUNT] = {
    [NODE] = {.name = "node", .fields = TN_FIELD(node, left) | TN_FIELD(node, right)},
    [TRACED] = {.name = "traced", .scan = TN_SCAN_CALLBACK},
};

const tn_binding test_binding = {
    .layouts = layouts, .layout_count = COUNT_OF(layouts), .trace = trace_vector};

void *new_object(tn_mutator *m, unsigned kind, size_t size) {
    void *object = tn_alloc(m, kind, size);
    if (!object) fail_msg("no memory for %zu bytes", size);
    return object;
}

node *new_node(tn_mutator *m, uint64_t value) {
    node *n = new_object(m, NODE, sizeof *n);
    n->value = value;
    return n;
}

node *new_pinned_node(tn_mutator *m, uint64_t value) {
    node *n = new_object(m, NODE | TN_PINNED, sizeof *n);
    n->value = value;
    return n;
}

vector *new_vector(tn_mutator *m, unsigned kind, size_t length) {
    return new_object(m, kind, sizeof(vector) + length * sizeof(void *));
}

node *new_list(tn_mutator *m, size_t length) {
    tn_scope scope = tn_scope_open(m);
    tn_handle list = tn_root(m, NULL);
    while (length-- > 0) {
        node *head = new_node(m, length);
        head->right = tn_get(list);
        tn_set(list, head);
    }
    node *head = tn_get(list);
    tn_scope_close(m, scope);
    return head;
}

node *last_of(node *list) {
    while (list->right) list = list->right;
    return list;
}

node *new_tree(tn_mutator *m, unsigned depth) {
    if (depth == 0) return new_node(m, 0);
    tn_scope scope = tn_scope_open(m);
    tn_handle left = tn_root(m, new_tree(m, depth - 1));
    tn_handle right = tn_root(m, new_tree(m, depth - 1));
    node *parent = new_node(m, depth);
    parent->left = tn_get(left);
    parent->right = tn_get(right);
    tn_scope_close(m, scope);
    return parent;
}

void allocate_garbage(tn_mutator *m, size_t bytes) {
    for (size_t i = 0; i < bytes / sizeof(node); i++) new_node(m, GARBAGE);
}

tn_handle root_node(tn_mutator *m, uint64_t value) {
    return tn_root(m, new_node(m, value));
}

tn_handle root_old_node(tn_mutator *m, uint64_t value) {
    tn_handle handle = root_node(m, value);
    make_old(m, handle);
    return handle;
}

tn_handle root_vector(tn_mutator *m, size_t length) {
    return tn_root(m, new_vector(m, TN_LAYOUT_SLOTS, length));
}

tn_handle root_old_vector(tn_mutator *m, size_t length) {
    tn_handle handle = root_vector(m, length);
    make_old(m, handle);
    return handle;
}

node *node_of(tn_handle handle) {
    return tn_get(handle);
}

void **slots_of(tn_handle handle) {
    return ((vector *)tn_get(handle))->slots;
}

void set_left(tn_mutator *m, tn_handle holder, const void *value) {
    tn_write(m, tn_get(holder), &node_of(holder)->left, value);
}

void set_right(tn_mutator *m, tn_handle holder, const void *value) {
    tn_write(m, tn_get(holder), &node_of(holder)->right, value);
}

void set_slot(tn_mutator *m, tn_handle holder, size_t index, const void *value) {
    tn_write(m, tn_get(holder), &slots_of(holder)[index], value);
}

size_t fill_heap(tn_mutator *m, tn_handle list) {
    for (size_t count = 0;; count++) {
        node *head = tn_alloc(m, NODE, sizeof *head);
        if (!head) return count;
        head->value = count;
        head->right = tn_get(list);
        tn_set(list, head);
        if (count > 256 * MIB / sizeof *head) fail_msg("the heap never filled");
    }
}

bool is_young(const tn_mutator *m, const void *object) {
    return (tn_word)object - m->young_base < m->young_size;
}

/* The last collection cleans the cards of an object that was born old. */
void make_old(tn_mutator *m, tn_handle handle) {
    for (int age = 0; is_young(m, tn_get(handle)); age++) {
        assert_at_most(age, 1);
        collect_minor(m);
    }
    collect_minor(m);
}

void check_node(const void *object, uint64_t value, const char *file, int line) {
    const node *n = object;
    if (n && tn_layout_of(n) == NODE && n->value == value) return;
    print_error("%p is not the node that holds %llu\n", object, (unsigned long long)value);
    _fail(file, line);
}

void assert_list(const node *list, size_t length) {
    for (size_t i = 0; i < length; i++, list = list->right) assert_node(list, i);
    assert_null(list);
}

void assert_filled_list(const node *list, size_t length) {
    for (; length > 0; list = list->right) assert_node(list, --length);
    assert_null(list);
}

void assert_tree(const node *tree, unsigned depth) {
    assert_node(tree, depth);
    if (depth == 0) return;
    assert_tree(tree->left, depth - 1);
    assert_tree(tree->right, depth - 1);
}

void fill_payload(void *object, unsigned char byte) {
    memset((tn_header *)object + 1, byte, tn_size_of(object) - sizeof(tn_header));
}

void assert_payload(const void *object, unsigned char byte) {
    const unsigned char *payload = (const unsigned char *)object + sizeof(tn_header);
    size_t size = tn_size_of(object) - sizeof(tn_header);
    if (payload[0] != byte || memcmp(payload, payload + 1, size - 1) != 0)
        fail_msg("the %zu bytes after the header of %p are not all %#x", size, object, byte);
}
