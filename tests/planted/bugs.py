"""Realistic collector bugs. Each replaces one piece of source text, whatever its line breaks."""

from typing import NamedTuple


class Bug(NamedTuple):
    name: str
    suite: str  # the Meson test that must fail
    path: str  # below src/
    right: str
    wrong: str
    needs_full_run: bool = False  # a light run skips or shortens the test that finds it


NURSERY = [
    Bug("a card is left clean for a survivor", "model", "nursery/evacuation.c",
        "tni_cards_remember(ev->cards, holder, place);", "(void)holder;"),
    Bug("a tag is dropped in a move", "model", "nursery/cheney.c",
        "store_word(place, value - address + copy,", "store_word(place, copy,"),
    Bug("an immediate that looks like an address is moved", "model", "nursery/cheney.c",
        "from_space, address) && holds_reference(loop, value, is_pointer)", "from_space, address)"),
    Bug("a copy loses its alignment", "model", "nursery/copy_loop.h",
        "(HEADER_SPECIAL | HEADER_ALIGN16)", "HEADER_SPECIAL"),
    Bug("a copy keeps the marker's bit", "model", "nursery/copy_loop.h",
        "header & ~(uint64_t)HEADER_YOUNG_MARK", "header"),
    Bug("a promoted object is invisible to its page's card scan", "model", "nursery/evacuation.c",
        "if (next && !page_is_large(next))", "if (next && false)"),
    Bug("promotion does not shade while marking", "model", "nursery/evacuation.c",
        "else if (marker_has_passed(ev, holder))", "else if (false)"),
    Bug("an old ephemeron's value is not evacuated", "model", "nursery/evacuation.c",
        "if (weak_has_value(weak)) visitor->slots(visitor, &weak->value, 1);", ""),
    Bug("a retired buffer leaves no gap word", "model", "nursery/nursery.c",
        "special_write(unused, SPECIAL_GAP, (tn_word)(end - unused));", "(void)0;"),
]

MOVING_NURSERY = [
    Bug("the nursery changes block under the marker", "plans", "collect/resize.c",
        "if (!heap_is_marking(heap) && (plan.bypasses", "if ((plan.bypasses"),
    Bug("slots into the block that the nursery leaves are passed over", "model-random",
        "nursery/evacuation.c",
        "range_join(ev->young_addresses, ev->from_space);", "ev->young_addresses;"),
    Bug("a nursery with survivors is replaced as if it were empty", "model-random",
        "collect/resize.c", "if (nursery_used(young)) {", "if (!must_empty && false) {"),
    Bug("the nursery is bypassed while it holds survivors", "plans", "collect/resize.c",
        "plan.bypasses &= !nursery_used(young);", ""),
    Bug("cells that are taken while marking have clean cards", "model-random", "mutator/mutator.h",
        "tni_dirty_free_cells(&heap->spaces.cards, &m->cells);", "", needs_full_run=True),
]

ALLOCATION = [
    Bug("an object that is born old is born clean", "model", "collect/place.c",
        "tni_dirty_newborn(m->heap, obj, wanted->size, wanted->kind);", ""),
    Bug("an object that is born old by the short way is born clean", "model", "api/allocate.c",
        "if (!mutator_takes_only_cells(m)) tni_dirty_newborn(", "if (false) tni_dirty_newborn("),
    Bug("the slow path does not zero the last word", "model", "collect/place.c",
        "min_size((tn_word)obj + wanted->size,", "min_size((tn_word)obj + wanted->size - 8,"),
    Bug("a page that was used is taken to hold zeroes", "model", "memory/chunk.c",
        "(page_state){.resident = ch->states[i].resident}",
        "(page_state){.resident = ch->states[i].resident, .is_zero = true}"),
    Bug("a discard is trusted to zero the memory", "platform", "memory/os_memory.c",
        "return tni_os_discard(block, mem->os.page_size) && *probe == 0;", "return true;"),
    Bug("a large object inherits the cards of a used page", "model", "old/space.c",
        "if (range_end(run.unzeroed) > (tn_word)pg->cards)", "if (false)"),
    Bug("a paired cell has no size prefix", "old", "old/cells.c",
        "if (obj && size > TN_SMALL_MAX)", "if (obj && size > LARGEST_IN_CELL)"),
    Bug("a page of paired cells is freed without its second page", "old", "old/sweep.c",
        "address_range run = page_run_of(pg);",
        "address_range run = page_run_of(pg); if (!page_is_large(pg)) run.size = PAGE_BYTES;"),
    Bug("the cards of a paired cell's end are not scanned", "barrier", "barrier/cards.c",
        "scan_cards(cards, scan, pg, 0, sizeof pg->small_page_cards);",
        "scan_cards(cards, scan, pg, 0, PAGE_BYTES / CARD_BYTES);"),
]

BARRIER = [
    Bug("the bulk barrier skips a card", "barrier", "api/barrier.c",
        "align_up((tn_word)place + 1, CARD_BYTES)", "align_up((tn_word)place + 1, 2 * CARD_BYTES)"),
    Bug("a large object's card summary is not set", "barrier", "barrier/cards.c",
        "if (page_is_large(pg)) STORE(&large_page_summaries(pg)[card / CARDS_PER_SUMMARY], 1);",
        ""),
    Bug("a dead object on a dirty card is scanned", "barrier", "barrier/cards.c",
        "!old_cell_is_object(scan->old, pg, index)", "false"),
    Bug("a dead page stays on the dirty list", "model", "collect/major.c",
        "tni_cards_forget_dead_pages(&spaces->cards);", ""),
    Bug("the last pause skips the cards", "model", "collect/increment.c",
        "tni_cards_scan(&spaces->cards, &scan);", "(void)scan;"),
    Bug("the barrier's filter is not widened for marking", "collect", "mutator/mutator.c",
        "heap_is_marking(heap) || heap_has_young_pages(heap) ?", "heap_has_young_pages(heap) ?"),
    Bug("a thread keeps a stale filter after blocking", "mutator", "mutator/world.c",
        "tni_mutator_load_filter(m); } void tni_world_unblock(", "} void tni_world_unblock("),
]

SLOT_LOG = [
    Bug("a slot leaves the log while its referent is young", "model-random",
        "nursery/logged_slots.c", "log->count = kept;", "log->count = 0;"),
    Bug("logged slots outlive their holders", "barrier", "collect/major.c",
        "tni_slot_logs_to_cards(&spaces->cards, &spaces->old);", ""),
    Bug("the marker does not hear of logged stores", "model-random", "barrier/for_marker.c",
        "shade_logged_slots(log, mk); if (!nursery_is_empty)", "if (!nursery_is_empty)",
        needs_full_run=True),
    Bug("a word that is no slot is logged", "barrier", "barrier/slot_log.c",
        "return offset < lay->run_end &&", "return"),
]

MARKING = [
    Bug("a young object that overflows the mark stack is forgotten", "model", "old/mark_stack.c",
        "object_change_flags(home, 0, HEADER_YOUNG_GREY);", ""),
    Bug("a page with grey objects is not queued", "old", "old/mark_loop.h",
        "if (UNLIKELY(!pg->next_grey)) tni_grey_page_enqueue(loop->mk, pg);", ""),
    Bug("grey objects that do not fit the stack are dropped", "old", "old/grey_pages.c",
        "if (bits) add_bits(mk, pg, word, bits);", ""),
    Bug("a page that has left the grey queue cannot join it again", "old", "old/grey_pages.c",
        "STORE_IN_ORDER(&pg->next_grey, NULL);", ""),
    Bug("pages of leaves are skipped while ephemerons wait", "weak", "old/mark_loop.h",
        "mk->base.waiting ? 0 : ENTRY_ONLY_LEAVES", "ENTRY_ONLY_LEAVES"),
    Bug("a large array's last piece is not marked", "old", "old/mark_large.c",
        "if (end < size) marker_push(", "if (end + piece < size) marker_push("),
    Bug("a large object is not marked again in the next cycle", "model", "old/sweep.c",
        "pg->scanned_up_to = 0;", ""),
    Bug("a worker's ephemerons are lost", "model", "old/mark_parallel.c",
        "tni_weak_merge(&mk->base, &team.found);", "", needs_full_run=True),
    Bug("a callback that ignores its range is called for every piece", "old", "core/visitor.c",
        "if (check.beyond <= FEW_SLOTS &&", "if (true ||"),
    Bug("pieces with no slots do not grow for such a callback", "old", "old/mark_large.c",
        "found_slots ? 0 : doublings", "found_slots ? 0 : 0 * doublings"),
]

HANDLES = [
    Bug("a full block of handles is skipped", "roots", "api/roots.c",
        "tni_block_dirty(full);", ""),
    Bug("a suspended fiber's newest handles are skipped", "roots", "api/roots.c",
        "tni_block_dirty(block_of_top(previous->top));", ""),
    Bug("persistent handles are skipped in a major collection", "roots", "roots/roots.c",
        "visit_blocks(&roots->pools[BLOCK_STRONG], visitor);", ""),
    Bug("an allocation succeeds without the reserve of handles", "roots", "collect/allocate.c",
        "if (!LOAD(&roots->missing_spares)) return true;", "if (roots) return true;"),
    Bug("only one fiber's reserve of handles is refilled", "roots", "roots/stack.c",
        "STORE(&roots->missing_spares, roots->missing_spares - 1); } return true;",
        "STORE(&roots->missing_spares, roots->missing_spares - 1); break; } return true;"),
]

C_STACKS = [
    Bug("a thread's registers are not roots", "roots", "roots/ambiguous.c",
        "visit_words(visitor, words_of(&stack->own_frames), stack->fake_frames);", ""),
    Bug("the newest frames of a stopped stack are read only from a stale copy", "roots",
        "roots/c_stack.c", "stack->in_use = here; stack->gave_notice = switching;",
        "stack->in_use = here + stack->own_frames.count * sizeof(slot);"
        "stack->gave_notice = switching;"),
    Bug("a fiber that lies in a frame is mistaken for its thread's stack", "roots",
        "roots/c_stack.c", "if (fiber) {",
        "if (fiber && !range_contains(stack->extent.reported, here)) {"),
    Bug("a stack that was left without notice is trusted to be as deep as before", "roots",
        "roots/c_stack.c", "if (!stack->gave_notice && !switching) {", "if (switching && false) {"),
    Bug("a notice still counts after a fiber has gone back to its thread's stack", "roots",
        "roots/c_stack.c", "if (to_own_roots && stack->fiber_frames.count)", "if (false)"),
    Bug("a stack's bounds are read once and trusted", "roots", "platform/posix_stack.c",
        "refresh_bounds(stack) && frame < stack->reported.base)", "true)", needs_full_run=True),
    Bug("a frame on an unknown stack is skipped in silence", "roots", "roots/c_stack.c",
        "stack->on_unknown_stack = true;", ""),
]

WEAK = [
    Bug("a weak slot is not updated", "weak", "weak/tracer.h",
        "if (tr->is_minor) visit_held(&tr->visitor, holder, place, 1);", "(void)holder;"),
    Bug("a woken ephemeron's value is not traced", "weak", "weak/ephemeron.c",
        "tr->woken = weak->next_waiter; trace_value(tr, weak);", "tr->woken = weak->next_waiter;"),
    Bug("a dead key's header is not put back", "model", "weak/ephemeron.c",
        "*key = *object_header_home(key); } tni_weak_clear(", "(void)key; } tni_weak_clear("),
    Bug("newly queued finalizable objects are not traced", "weak", "weak/finalizers.c",
        "visit_queue_from(table, &tr->visitor, newly_queued);", "(void)newly_queued;"),
    Bug("a finalized object is traced as a neighbour on a dirty card", "weak", "barrier/cards.c",
        "return may_hold_wanted_reference(scan, obj, from, to);",
        "return may_hold_wanted_reference(scan, obj, from, to) || true;"),
    Bug("a finalized object is traced for the young object that it holds", "weak",
        "collect/major.c", "exhaustive || has_queued_callbacks",
        "exhaustive || (has_queued_callbacks && false)"),
    Bug("an object is promoted on its way to the finalization queue", "weak", "collect/minor.c",
        "tni_evacuation_stop_promoting(ev);", ""),
    Bug("a dirty card makes a weak object behind a finalizer count as reached", "weak",
        "nursery/evacuation.c",
        "marker_has_passed(ev, &weak->head)", "old_is_being_marked(ev->old)"),
    Bug("weak objects behind a finalizer are not resolved", "weak", "spaces/spaces.c",
        "nursery_range(&spaces->young)); complete_trace(spaces, tr);",
        "nursery_range(&spaces->young)); tr->drain(tr);"),
]

DUE_COLLECTIONS = [
    Bug("a requested minor collection never leads to a major one", "collect", "collect/due.c",
        "if (kind == TN_COLLECT_MINOR && work_blocks_allocation(LOAD(&m->heap->due)))",
        "if (false)"),
    Bug("a no-collect region forgets the collection that it put off", "collect",
        "collect/allocate.c",
        "heap->spaces.mem.refused_record |= !obj; tni_schedule_what_is_due(m);",
        "heap->spaces.mem.refused_record |= !obj;"),
    Bug("scoped handles never make a collection due", "collect", "api/roots.c",
        "tni_schedule_what_is_due(m); return extended;", "return extended;"),
    Bug("persistent handles never make a collection due", "collect", "api/roots.c",
        "if (!handle || m->heap->spaces.roots.persistent_count % BLOCK_SLOTS == 0)", "if (false)"),
    Bug("root stacks never make a collection due", "collect", "api/roots.c",
        "stack = NULL; } tni_schedule_what_is_due(m);", "stack = NULL; }"),
    Bug("ambiguous ranges never make a collection due", "collect", "api/roots.c",
        "begin, size); tni_schedule_what_is_due(m);", "begin, size);"),
    Bug("finalizers never make a collection due", "collect", "api/weak.c",
        "if (!added || m->heap->spaces.mem.record_bytes != record_bytes)",
        "if (record_bytes && false)"),
    Bug("external memory never makes a collection due", "collect", "api/heap.c",
        "tni_schedule_what_is_due(m);", ""),
    Bug("a safepoint does not start a collection that is due", "collect", "api/threads.c",
        "tni_world_yield(m); tni_collect_if_scheduled(m);", "tni_world_yield(m);"),
    Bug("the end of a blocking region does not start a collection that is due", "collect",
        "api/threads.c", "if (LOAD(&public->poll)) tni_collect_if_scheduled(m);", ""),
    Bug("idle time does not start a collection that is due", "collect", "collect/idle.c",
        "if (work_blocks_allocation(LOAD(&m->heap->due))) tni_collect_if_scheduled(m);", ""),
]

LIMITS = [
    Bug("a discarded range is rounded outward", "platform", "memory/os_memory.c",
        "align_up((tn_word)start, mem->os.page_size)",
        "align_down((tn_word)start, mem->os.page_size)"),
    Bug("a discard that the OS refuses counts as done", "platform", "memory/os_memory.c",
        "return discarded;", "return discarded || true;"),
    Bug("huge pages fill discarded pages in again", "memory", "memory/os_memory.c",
        "tni_os_allow_huge_pages((void *)pages.base, pages.size, false);", "(void)0;",
        needs_full_run=True),
    Bug("the limit on data is not read", "memory", "platform/posix_memory.c",
        "getrlimit(RLIMIT_DATA,", "getrlimit(RLIMIT_AS,", needs_full_run=True),
    Bug("the limit of a hidden parent in cgroup v1 is not read", "platform", "platform/cgroup.c",
        '"memory.stat", "hierarchical_memory_limit "', '"memory.limit_in_bytes", ""'),
    Bug("the out-of-memory hook is never called again after it jumps out", "collect",
        "collect/allocate.c", "!tni_call_is_in_progress(m->roots->memory_hook)",
        "!m->roots->memory_hook.frame"),
]

THREADS = [
    Bug("an exiting thread leaves its heaps in any order", "mutator", "mutator/attach.c",
        "if (other->state != MUTATOR_BLOCKED || other->no_collect_depth) m = other;",
        "(void)other;"),
    Bug("an exiting thread waits for a stop that waits for others", "mutator", "mutator/world.c",
        "m->at_exit.thread_is_exiting && heap->world.stopper", "false && heap->world.stopper"),
    Bug("cancellation stays disabled after two forks", "mutator", "platform/posix_thread.c",
        "if (cancel_bans++ == 0)", "if (++cancel_bans)"),
]

SHORT_PAUSES = [
    Bug("a doomed weak reference can still be read", "collect", "api/weak.c",
        "weak_is_doomed(weak) ? NULL : (void *)*field", "weak ? (void *)*field : NULL"),
    Bug("a marked key does not wake its page's waiters", "model-random", "old/weak_waiters.c",
        "if (!last) return; weak_object *first", "return; weak_object *first",
        needs_full_run=True),
    Bug("objects on a dirty card do not turn grey again", "model", "barrier/for_marker.c",
        "pg->grey[word] |= objects[word];", ""),
    Bug("marking ends while there are young objects", "collect", "collect/increment.c",
        "limits.follows_minor && !nursery_used(&heap->spaces.young)", "limits.follows_minor"),
    Bug("a pause waits for pages that are all swept", "collect", "collect/increment.c",
        "while (has_pages_to_reclaim(p->heap) &&", "while (heap_is_reclaiming(p->heap) &&"),
    Bug("a dead ambiguous object keeps others alive", "roots", "nursery/evacuation.c",
        "(tn_word)holder) || marker_has_passed(ev, holder))", "(tn_word)holder) || true)"),
]

PORTING = [
    Bug("in place, the barrier passes over young objects", "collect", "mutator/mutator.c",
        "heap_is_marking(heap) || heap_has_young_pages(heap) ?", "heap_is_marking(heap) ?"),
    Bug("in place, a major collection begins with old marks", "collect", "old/ages.c",
        "memset(pg->marks, 0, sizeof pg->marks);", ""),
    Bug("in place, a page that is used again is not swept", "model", "old/space.c",
        "tni_ages_note_reuse(old, pg);", ""),
    Bug("a destructor does not run in the nursery", "spaces", "spaces/destructors.c",
        "released += destroy(&spaces->model, obj, header);", ""),
    Bug("a destructor runs for a marked object", "model", "spaces/destructors.c",
        "if (!page_is_marked(pg, (tn_word)obj))", "if (true)"),
    Bug("a plain pointer needs a tag to be marked", "core", "old/mark.c", "!is_pointer &&", ""),
    Bug("a slot with a plain pointer is logged", "model-random", "barrier/slot_log.c",
        "&& !lay->run_holds_pointers", "", needs_full_run=True),
    Bug("a weak array forgets a value that stays young", "weak", "weak/weak_array.c",
        "tni_weak_array_remember(array, index); } }", "(void)0; } }"),
    Bug("roots may be skipped although one is young", "roots", "spaces/spaces.c",
        "is_minor && !visit.left_young", "is_minor"),
]

OPTION_TEXT = [
    Bug("a semicolon does not separate items", "heap", "heap/options.c",
        r'#define SOFT_SEPARATORS " \t;"', r'#define SOFT_SEPARATORS " \t"'),
    Bug("a path swallows the next item", "heap", "heap/options.c",
        "(next > at && path_ends(so_far, next))", "(false && path_ends(so_far, next))"),
    Bug("a comma in a number ends the item", "heap", "heap/options.c",
        "while (is_comma_in_number(value, value.end))", "while (false)"),
    Bug("UTF-16 is not named as the cause", "heap", "heap/options.c",
        "if (looks_like_utf16(text, length))", "if (looks_like_utf16(text, length) && false)"),
]

BUGS = [*NURSERY, *MOVING_NURSERY, *ALLOCATION, *BARRIER, *SLOT_LOG, *MARKING, *HANDLES,
        *C_STACKS, *WEAK, *DUE_COLLECTIONS, *LIMITS, *THREADS, *SHORT_PAUSES, *PORTING,
        *OPTION_TEXT]
