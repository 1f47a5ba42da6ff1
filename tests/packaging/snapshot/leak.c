/* Leaks sessions through a registry, and writes leak.heapsnapshot for follow_leak.js. */
#include "../runtime.h"

enum { SESSIONS = 100, PAYLOAD_SIZE = 4096 };
enum { TAG_NONE, TAG_REGISTRY, TAG_SESSION, TAG_PAYLOAD, TAG_GARBAGE, TAG_KEY, TAG_VALUE };

typedef struct slots {
    tn_header header;
    void *at[];
} slots;

static const char *type_name(void *object, void *context) {
    static const char *const names[] = {NULL,      "Registry", "Session \"one\"\n\\ \xc3\xa9 \xff",
                                        "Payload", "Garbage",  "Key",
                                        "Value"};
    (void)context;
    return names[tn_tag(object)];
}

static void *make(tn_mutator *m, unsigned kind, size_t size) {
    void *object = tn_alloc(m, kind, size);
    REQUIRE(object);
    return object;
}

static void add_session(tn_mutator *m, tn_handle registry, size_t index) {
    tn_scope scope = tn_scope_open(m);
    make(m, TN_LAYOUT_BYTES | TN_TAG(TAG_GARBAGE), PAYLOAD_SIZE);
    tn_handle payload = tn_root(m, make(m, TN_LAYOUT_BYTES | TN_TAG(TAG_PAYLOAD), PAYLOAD_SIZE));
    slots *session = make(m, TN_LAYOUT_SLOTS | TN_TAG(TAG_SESSION), sizeof(slots) + sizeof(void *));
    session->at[0] = tn_get(payload);
    slots *sessions = tn_get(registry);
    tn_write(m, sessions, &sessions->at[index], session);

    /* A shorter way to the payload, which a reader must not blame. */
    tn_weak *weak = tn_weak_new(m, tn_get(payload));
    REQUIRE(weak && tn_handle_ok(tn_persist(m, weak)));
    tn_scope_close(m, scope);
}

static void add_ephemeron(tn_mutator *m) {
    tn_handle key = tn_persist(m, make(m, TN_LAYOUT_BYTES | TN_TAG(TAG_KEY), 16));
    REQUIRE(tn_handle_ok(key));
    void *value = make(m, TN_LAYOUT_BYTES | TN_TAG(TAG_VALUE), PAYLOAD_SIZE);
    void *ephemeron = tn_ephemeron_new(m, tn_get(key), value);
    REQUIRE(ephemeron && tn_handle_ok(tn_persist(m, ephemeron)));
}

int main(void) {
    tn_heap *heap = create_heap();
    tn_mutator *m = tn_attach(heap, NULL);
    REQUIRE(m);
    tn_handle registry = tn_persist(m, make(m, TN_LAYOUT_SLOTS | TN_TAG(TAG_REGISTRY),
                                            sizeof(slots) + SESSIONS * sizeof(void *)));
    REQUIRE(tn_handle_ok(registry));
    for (size_t i = 0; i < SESSIONS; i++) add_session(m, registry, i);
    add_ephemeron(m);
    REQUIRE(tn_snapshot_write(m, "leak.heapsnapshot", type_name, NULL, NULL));
    tn_heap_destroy(heap);
    return 0;
}
