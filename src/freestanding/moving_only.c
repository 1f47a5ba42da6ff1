/* In place of collect/in_place.c and old/ages.c. The option is refused, so marks never tell ages.
 */
#include "collect/in_place.h"
#include "old/ages.h"

bool tni_try_minor_in_place(pause *p, minor_report *report) {
    (void)p, (void)report;
    return false;
}

void tni_ages_begin(old_space *old) {
    (void)old;
}

bool tni_ages_are_known(const old_space *old) {
    (void)old;
    return false;
}

bool tni_ages_is_young(const old_space *old, tn_word address) {
    (void)old, (void)address;
    return false;
}

page **tni_ages_list_for_new_page(old_space *old) {
    return &old->swept;
}

void tni_ages_note_reuse(old_space *old, page *pg) {
    (void)old, (void)pg;
}

void tni_ages_lose(old_space *old) {
    (void)old;
}

void tni_ages_begin_erasing(old_space *old) {
    (void)old;
}

void tni_ages_restore(old_space *old) {
    (void)old;
}
