#include "mock_os.h"

#include "allocator.h"
#include "platform/file.h"
#include "platform/os.h"

#include <stdio.h>
#include <stdlib.h>

mock_machine machine;

bool tni_os_discard(void *start, size_t size) {
    if (size == 0 || ((uintptr_t)start | size) % machine.page_size != 0)
        tni_os_abort("a discarded range is not made of whole OS pages");
    if (machine.memory_is_locked) return false;
    if (machine.ignores_discards) return true;
    machine.discarded_bytes += size;
    memset(start, 0, size);
    return true;
}

void tni_os_allow_huge_pages(void *start, size_t size, bool allowed) {
    (void)start, (void)size, (void)allowed;
}

void tni_os_populate(void *start, size_t size) {
    (void)start, (void)size;
}

tn_allocator tni_os_allocator(void) {
    static ledger accounts;
    return ledger_allocator(&accounts);
}

size_t tni_os_page_size(void) {
    return machine.page_size;
}

size_t tni_os_memory_limit(void) {
    if (machine.root) return tni_cgroup_memory_limit(machine.root);
    return machine.memory_bytes ? machine.memory_bytes : SIZE_MAX;
}

FILE *tni_file_create(const char *path) {
    return fopen(path, "w");
}

uint64_t tni_os_now_ns(void) {
    static uint64_t now;
    return now += 1000;
}

void tni_os_abort(const char *message) {
    if (message) fprintf(stderr, "%s\n", message);
    abort();
}
