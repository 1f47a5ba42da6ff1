/* Plans for the nursery that come at an awkward moment. The linker routes the library's calls of
 * tni_policy_plan_nursery through this file, which changes the policy's answer. */
#include "support.h"

#undef MIB /* the library has its own */
#include "policy/policy.h"

static size_t planned_space_size; /* 0 leaves the size to the policy */
static bool plans_bypass;

nursery_plan real_plan(const policy *pol) __asm__("__real_tni_policy_plan_nursery");
nursery_plan changed_plan(const policy *pol) __asm__("__wrap_tni_policy_plan_nursery");

nursery_plan changed_plan(const policy *pol) {
    nursery_plan plan = real_plan(pol);
    if (planned_space_size) plan.space_size = plan.capacity = planned_space_size;
    plan.bypasses = plans_bypass;
    plan.promotes_all = false;
    return plan;
}

static void plan_nursery(size_t space_size, bool bypasses) {
    planned_space_size = space_size;
    plans_bypass = bypasses;
}

TEST(the_nursery_changes_size_only_when_marking_has_ended) {
    plan_nursery(0, false);
    tn_mutator *m = open_heap("growth_factor=100");
    tn_root(m, new_list(m, 10000));
    collect_full(m);
    size_t young_size = m->young_size;

    tn_collect(m, TN_COLLECT_INCREMENTAL);
    plan_nursery(2 * young_size, false);
    collect_minor(m);
    assert_int_equal(m->young_size, young_size);

    finish_increments(m);
    assert_int_equal(m->young_size, 4 * young_size);
}

/* An object that is born old during a bypass has clean cards, so it must find nothing young. */
TEST(a_bypass_waits_while_survivors_cannot_be_promoted) {
    plan_nursery(0, false);
    ledger *accounts;
    tn_mutator *m = open_ledger_heap("", &accounts);
    tn_handle survivor = root_node(m, 1);

    accounts->exhausted = true;
    plan_nursery(0, true);
    collect_minor(m);
    accounts->exhausted = false;
    assert_true(is_young(m, tn_get(survivor)));

    node *holder = new_node(m, 2);
    holder->left = node_of(survivor);
    tn_handle held = tn_root(m, holder);
    collect_minor(m);
    assert_ptr_equal(node_of(held)->left, tn_get(survivor));
}
