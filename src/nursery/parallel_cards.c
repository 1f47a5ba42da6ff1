/* Shares the logs and the dirty cards out among workers. No two get the same card. */
#include "nursery/crew.h"

enum { PAGES_PER_SHARE = 8 };

typedef struct share {
    slot_log *log;
    page *large_page;
    size_t group;
    page *pages[PAGES_PER_SHARE];
    size_t page_count;
} share;

/* A trace callback may ignore its range, so its object stays in one piece. */
static bool can_be_split(const object_model *model, const page *pg) {
    return page_is_large(pg) &&
           model_layout(model, tn_impl_header(pg->cells))->kind != LAYOUT_CALLBACK;
}

static bool take_group(copying_crew *team, share *taken) {
    page *pg = team->large_page;
    for (; pg && team->next_group < large_page_summary_count(pg); team->next_group++) {
        if (!large_page_summaries(pg)[team->next_group]) continue;
        large_page_summaries(pg)[team->next_group] = 0;
        taken->large_page = pg;
        taken->group = team->next_group++;
        return true;
    }
    return false;
}

static bool take_share(copying_crew *team, share *taken) {
    *taken = (share){.log = team->logs};
    if (taken->log) {
        team->logs = taken->log->next;
        return true;
    }
    while (!take_group(team, taken) && team->dirty_pages && taken->page_count < PAGES_PER_SHARE) {
        page *pg = team->dirty_pages;
        team->dirty_pages = pg->next_dirty;
        pg->in_dirty_list = false;
        if (can_be_split(team->first_state.base.visitor.model, pg)) {
            team->large_page = pg;
            team->next_group = 0;
        } else {
            taken->pages[taken->page_count++] = pg;
        }
    }
    return taken->large_page || taken->page_count;
}

void tni_worker_read_remembered_slots(evacuation *ev) {
    copying_crew *team = ev->crew;
    const card_scan scan = evacuation_card_scan(ev);
    card_set counts = {0};
    size_t logged_slots = 0;
    lock_acquire(&team->base.guard);
    for (share taken; take_share(team, &taken); lock_acquire(&team->base.guard)) {
        lock_release(&team->base.guard);
        if (taken.log) logged_slots += tni_evacuate_log(ev, taken.log);
        if (taken.large_page) tni_cards_scan_group(&counts, &scan, taken.large_page, taken.group);
        for (size_t i = 0; i < taken.page_count; i++)
            tni_cards_scan_page(&counts, &scan, taken.pages[i]);
    }
    team->logged_slots += logged_slots;
    ev->cards->cards_scanned += counts.cards_scanned;
    ev->cards->slots_scanned += counts.slots_scanned;
    lock_release(&team->base.guard);
}
