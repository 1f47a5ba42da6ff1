/* One thread makes messages, and another keeps the latest of them.
 *
 * Objects are made on one thread and die on the other, after they have grown old. */
#include "node.h"
#include "workloads.h"

#include <errno.h>
#include <semaphore.h>

enum { BATCH_SIZE = 64, QUEUE_SIZE = 256 };

/* A ring of batches. Each thread counts its own way round it. */
typedef struct queue {
    root ring;
    sem_t free_slots, full_slots;
    size_t batches; /* how many pass through in all */
} queue;

/* Only a thread that has to wait pays for a blocking region. */
static void acquire(mutator *m, sem_t *slots) {
    if (sem_trywait(slots) == 0) return;
    blocking_enter(m);
    while (sem_wait(slots) != 0)
        if (errno != EINTR) fail("cannot wait for the queue");
    blocking_leave(m);
}

static node *tag_push(mutator *m, uint64_t *random, node *rest) {
    size_t length = 8 + random_below(random, 16);
    allocation made = buffer_new_keeping(m, length, *random >> 16, rest);
    return node_new(m, made.object, made.kept);
}

static packet *packet_new(mutator *m, uint64_t *random) {
    node *tags = tag_push(m, random, tag_push(m, random, NULL));
    allocation made = allocate_keeping(m, SHAPE_PACKET, sizeof(packet), tags);
    packet *fresh = made.object;
    fresh->tags = made.kept;
    fresh->body = fresh->excerpt = NULL;
    size_t length = 32 + random_below(random, 129);
    made = buffer_new_keeping(m, length, *random >> 16, fresh);
    fresh = made.kept;
    store(m, fresh, &fresh->body, made.object);
    return fresh;
}

/* Copies the middle half of the body. Returns the message's address now. */
static packet *add_excerpt(mutator *m, packet *received) {
    size_t length = received->body->length / 2;
    allocation made = buffer_allocate_keeping(m, length, received);
    buffer *excerpt = made.object;
    received = made.kept;
    memcpy(excerpt->bytes, received->body->bytes + length / 2, length);
    store(m, received, &received->excerpt, excerpt);
    return received;
}

static uint64_t packet_drop(packet *old) {
    uint64_t digest = buffer_drop(old->body) + buffer_drop(old->excerpt);
    for (node *tag = old->tags, *rest = NULL; tag; tag = rest) {
        digest += buffer_drop((void *)tag->left);
        rest = tag->right;
        release(tag);
    }
    release(old);
    return digest;
}

static uint64_t produce(mutator *m, void *context) {
    queue *q = context;
    uint64_t random = RANDOM_SEED;
    for (size_t sent = 0; sent < q->batches; sent++) {
        scope s = scope_open(m);
        root batch = root_new(m, table_new(m, BATCH_SIZE));
        for (size_t i = 0; i < BATCH_SIZE; i++) exchange(m, batch, i, packet_new(m, &random));
        acquire(m, &q->free_slots);
        exchange(m, q->ring, sent % QUEUE_SIZE, root_get(batch));
        sem_post(&q->full_slots);
        scope_close(m, s);
    }
    return 0;
}

static uint64_t consume(mutator *m, queue *q, size_t kept) {
    root latest = root_new(m, table_new(m, kept));
    size_t oldest = 0;
    uint64_t sum = 0;
    for (size_t received = 0; received < q->batches; received++) {
        acquire(m, &q->full_slots);
        scope s = scope_open(m);
        root batch = root_new(m, exchange(m, q->ring, received % QUEUE_SIZE, NULL));
        sem_post(&q->free_slots);
        for (size_t i = 0; i < BATCH_SIZE; i++) {
            packet *next = add_excerpt(m, ((table *)root_get(batch))->slots[i]);
            packet *old = exchange(m, latest, oldest, next);
            if (old) sum += packet_drop(old);
            if (++oldest == kept) oldest = 0;
        }
        release(root_get(batch));
        scope_close(m, s);
    }
    return sum;
}

uint64_t run_pipeline(mutator *m, size_t batches) {
    queue q = {.ring = root_share(m, table_new(m, QUEUE_SIZE)), .batches = batches};
    if (sem_init(&q.free_slots, 0, QUEUE_SIZE) != 0 || sem_init(&q.full_slots, 0, 0) != 0)
        fail("cannot make the queue");
    task *producer = task_start(produce, &q);
    uint64_t sum = consume(m, &q, batches * 5 / 2);
    task_finish(m, producer);
    sem_destroy(&q.free_slots);
    sem_destroy(&q.full_slots);
    root_unshare(m, q.ring);
    return sum;
}
