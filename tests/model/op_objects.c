/* Operations that make objects or change their headers. */
#include "operations.h"
#include "oracle.h"

#include <string.h>

value adopt(actor *a, void *object, const shape *s) {
    node *n = node_create(s, tn_size_of(object), a->next_id);
    a->next_id += MAX_THREADS;
    n->next = a->nodes;
    a->nodes = n;
    oracle_note_birth(a, n, object);
    a->decoy = (tn_word)object;
    return as_reference(a, (value){(tn_word)object, {n, 0}});
}

static const shape *shape_or_substitute(const actor *a, size_t index) {
    bool is_missing = shapes[index].layout.scan == TN_SCAN_CALLBACK && !a->world->habits.has_trace;
    return &shapes[is_missing ? SHAPE_TAIL : index];
}

static const shape *choose_shape(actor *a) {
    if (a->added_shape_count && one_in(&a->choice, 6))
        return &a->added_shapes[choose(&a->choice, a->added_shape_count)];
    return shape_or_substitute(a, choose(&a->choice, SHAPE_WEAK));
}

static size_t choose_size(actor *a, const shape *s) {
    chooser *c = &a->choice;
    if (!one_in(c, a->world->habits.large_odds))
        return s->min_size + (one_in(c, 16) ? choose_scale(c, 11) : choose(c, 40));
    size_t pages = 1 + choose(c, 3);
    switch (choose(c, 4)) {
    case 0:
        return TN_SMALL_MAX - 24 + choose(c, 48);
    case 1: /* just fills whole pages, or just fails to */
        return (pages << TN_PAGE_SHIFT) - choose(c, 128);
    case 2:
        return s->min_size + choose(c, TN_SMALL_MAX);
    default:
        return TN_SMALL_MAX + choose_scale(c, 18);
    }
}

static void check_size(void *object, size_t requested) {
    size_t rounded = requested < 16 ? 16 : (requested + 7) / 8 * 8;
    REQUIRE(tn_size_of(object) == rounded, "asked for %zu bytes and got %zu", requested,
            tn_size_of(object));
}

static void set_data(value v, size_t index, tn_word word) {
    cells_of(object_of(v))[index] = word;
    v.shadow.target->cells[index].bits = word;
}

/* Checks that a new object's words equal its shadow's, and then gives it its id. */
static void check_and_stamp(value v) {
    node *n = v.shadow.target;
    tn_word *words = cells_of(object_of(v));
    for (size_t i = 0; i < n->size / sizeof(tn_word) - HEADER_WORDS; i++)
        if (n->cells[i].target || words[i] != n->cells[i].bits)
            value_check((value){words[i], n->cells[i]});
    if (node_is_stamped(n)) set_data(v, 0, n->id);
    value_check(v);
}

static void give_outside_slots(actor *a, value v) {
    outside_slots *outside = must_calloc(1, sizeof *outside);
    outside->next = a->outside;
    a->outside = outside;
    a->outside_count++;
    set_data(v, OUTSIDE_POINTER_CELL, (tn_word)outside);
}

static void check_born_old(actor *a, const void *object) {
    REQUIRE((tn_word)object - a->m->young_base >= a->m->young_size,
            "an object that was to be born old is in the nursery");
    a->by_feature[FEATURE_BORN_OLD] += a->m->young_size != 0;
}

static value allocate_with_flags(actor *a, const shape *s, size_t size, unsigned flags) {
    chooser *c = &a->choice;
    uint8_t tag = (uint8_t)choose(c, 256);
    unsigned kind = s->id | TN_TAG(tag) | flags;
    if (one_in(c, 16)) kind |= TN_ALIGN16;
    if (one_in(c, a->world->options.conservative ? 4 : 24)) kind |= TN_PINNED;
    if (one_in(c, 12)) kind |= TN_OLD;
    uint64_t majors = a->world->majors;
    void *object = tn_alloc(a->m, kind, size);
    if (!object) {
        actor_refused_object(a, "tn_alloc", size, majors);
        if (one_in(c, 4)) drop_roots(a, 2);
        return immediate(0);
    }
    check_size(object, size);
    if (kind & TN_OLD) check_born_old(a, object);
    value v = adopt(a, object, s);
    node *n = v.shadow.target;
    n->tag = tag;
    n->aligned = kind & TN_ALIGN16;
    if (kind & TN_PINNED) atomic_init(&n->pinned_at, object);
    check_and_stamp(v);
    if (s->form == FORM_OUTSIDE) give_outside_slots(a, v);
    return v;
}

static value allocate(actor *a, const shape *s, size_t size) {
    return allocate_with_flags(a, s, size, 0);
}

value new_pinned_object(actor *a) {
    return allocate_with_flags(a, &shapes[SHAPE_BYTES], 16 + choose(&a->choice, 64), TN_PINNED);
}

value new_record(actor *a, size_t slots) {
    const shape *s = &shapes[SHAPE_TAIL];
    return allocate(a, s, s->min_size + (slots + choose(&a->choice, 4)) * sizeof(tn_word));
}

static void initialise(actor *a, value v) {
    const node *n = v.shadow.target;
    for (size_t stores = choose(&a->choice, 4); stores; stores--) {
        bool link = one_in(&a->choice, a->world->habits.link_odds);
        value content = link ? pick_value(a) : random_immediate(a);
        cell_store(a, v, pick_cell(a, n), content, STORE_INITIALISING);
    }
}

value new_object(actor *a) {
    const shape *s = choose_shape(a);
    value v = allocate(a, s, choose_size(a, s));
    if (v.shadow.target) initialise(a, v);
    return v;
}

void op_allocate(actor *a) {
    place(a, new_object(a));
}

/* Just long enough that the heap may empty the nursery for it, instead of dirtying its cards. */
void op_allocate_long(actor *a) {
    size_t size = ((size_t)2 << TN_PAGE_SHIFT) + 8 + choose(&a->choice, 1024);
    value v = allocate(a, choose_shape(a), size);
    if (v.shadow.target) initialise(a, v);
    place(a, v);
}

value new_list(actor *a, size_t size, size_t length) {
    chooser *c = &a->choice;
    if (!fiber_open_scope(a)) return immediate(0);
    root *head = fiber_push(a, immediate(0));
    for (; head && length; length--) {
        value link = allocate(a, &shapes[SHAPE_TAIL], size);
        if (!link.shadow.target) break;
        size_t index = 1 + choose(c, link.shadow.target->cell_count - 1);
        cell_store(a, link, index, root_load(a, head), STORE_INITIALISING);
        root_store(a, head, link);
    }
    value list = head ? root_load(a, head) : immediate(0);
    fiber_close_scopes(a, 1);
    return list;
}

/* Fills runs of one size class, makes deep graphs, and is what reaches a memory limit. */
void op_build_list(actor *a) {
    chooser *c = &a->choice;
    bool exhaust = a->world->plan->mode.memory != MEMORY_AMPLE && one_in(c, 24);
    size_t size = 48 + choose_scale(c, exhaust ? 16 : 7);
    place(a, new_list(a, size, exhaust ? 1000 : choose_scale(c, 7)));
}

value new_wide_array(actor *a) {
    chooser *c = &a->choice;
    static const size_t array_shapes[] = {SHAPE_SLOTS, SHAPE_TAIL, SHAPE_MIXED, SHAPE_STRIPED,
                                          SHAPE_STRIPED_WHOLE};
    const shape *s = shape_or_substitute(a, array_shapes[choose(c, COUNT_OF(array_shapes))]);
    if (!fiber_open_scope(a)) return immediate(0);
    root *array = fiber_push(a, allocate(a, s, 256 + choose(c, 3 * TN_SMALL_MAX)));
    const node *n = array ? array->shadow.target : NULL;
    size_t back_links = choose(c, 6); /* these make the array itself overflow a mark stack */
    for (size_t count = n ? choose(c, 200) : 0; count; count--) {
        value element = allocate(a, &shapes[SHAPE_SLOTS], 48);
        if (!array->shadow.target) break; /* it was dropped for lack of memory */
        for (size_t i = 0; element.shadow.target && i < back_links; i++)
            cell_store(a, element, i, root_load(a, array), STORE_INITIALISING);
        cell_store(a, root_load(a, array), choose(c, n->cell_count), element, STORE_WRITE);
    }
    value v = n ? root_load(a, array) : immediate(0);
    fiber_close_scopes(a, 1);
    return v;
}

static void count_copier(actor *a, node *n, bool begins) {
    lock(a, &n->lock);
    n->copiers = begins ? n->copiers + 1 : n->copiers - 1;
    unlock(&n->lock);
}

static value adopt_copy(actor *a, void *object, const node *original, bool pinned) {
    value v = adopt(a, object, original->shape);
    node *n = v.shadow.target;
    n->tag = original->tag;
    n->aligned = original->aligned;
    if (pinned) atomic_init(&n->pinned_at, object);
    size_t count = n->cell_count < original->cell_count ? n->cell_count : original->cell_count;
    memcpy(n->cells, original->cells, count * sizeof(cell));
    check_and_stamp(v);
    return v;
}

void op_resize(actor *a) {
    value v = pick_holder(a);
    node *n = v.shadow.target;
    if (!n || n->shape->form == FORM_OUTSIDE) return;
    size_t size = (choose_size(a, n->shape) + 15) / 8 * 8 + 8;
    bool pinned = n->pinned_at != NULL;
    count_copier(a, n, true);
    uint64_t majors = a->world->majors;
    void *object = tn_resize(a->m, object_of(v), size);
    value copy = object ? adopt_copy(a, object, n, pinned) : immediate(0);
    count_copier(a, n, false);
    if (!object) {
        actor_refused_object(a, "tn_resize", size, majors);
        return;
    }
    check_size(object, size);
    initialise(a, copy);
    place(a, copy);
}

void op_pin(actor *a) {
    value v = pick_value(a);
    node *n = v.shadow.target;
    if (!n) return;
    uint64_t majors = a->world->majors;
    void *object = tn_pin(a->m, object_of(v));
    if (!object) {
        if (!a->no_collect_depth) actor_refused_object(a, "tn_pin", n->size, majors);
        return;
    }
    v.word = (tn_word)object + v.shadow.bits;
    value_check(v);
    n->pinned_at = object;
    place(a, v);
}

/* Takes no lock, so that threads race to give an object its hash. */
void op_hash(actor *a) {
    value v = pick_value(a);
    if (!v.shadow.target) return;
    uint32_t hash = tn_hash(a->m, object_of(v));
    uint32_t earlier = atomic_exchange(&v.shadow.target->hash, hash);
    REQUIRE(hash && (!earlier || earlier == hash), "a hash went from %#x to %#x", earlier, hash);
}

/* Other threads read tags with no lock, so only a lone thread changes them. */
void op_set_tag(actor *a) {
    value v = pick_value(a);
    if (!v.shadow.target || a->world->actor_count > 1) return;
    v.shadow.target->tag = (uint8_t)choose(&a->choice, 256);
    tn_set_tag(object_of(v), v.shadow.target->tag);
}

void op_add_layout(actor *a) {
    if (a->added_shape_count == ADDED_SHAPES || !actor_may_stop_world(a)) return;
    shape s = shape_random(&a->choice, world_allows_ambiguity(a->world));
    tn_error error = {0};
    if (tn_layout_add(a->m, &s.layout, &s.id, &error))
        a->added_shapes[a->added_shape_count++] = s;
    else
        actor_refused(a, "tn_layout_add", &error);
}
