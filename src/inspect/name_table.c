#include "inspect/name_table.h"

#include <stdlib.h>

static size_t *bucket_for(const name_table *table, const char *name) {
    uint32_t hash = 2166136261U; /* FNV-1a */
    for (const char *at = name; *at; at++) hash = (hash ^ (unsigned char)*at) * 16777619U;
    for (;; hash++) {
        size_t *bucket = &table->buckets[hash & (table->capacity - 1)];
        if (!*bucket || strcmp(table->names[*bucket - 1], name) == 0) return bucket;
    }
}

static bool grow(name_table *table) {
    size_t capacity = max_size(2 * table->capacity, 16);
    char **names = realloc(table->names, capacity / 2 * sizeof *names);
    if (!names) return false;
    table->names = names;
    size_t *buckets = calloc(capacity, sizeof *buckets);
    if (!buckets) return false;
    free(table->buckets);
    table->buckets = buckets;
    table->capacity = capacity;
    for (size_t i = 0; i < table->count; i++) *bucket_for(table, names[i]) = i + 1;
    return true;
}

size_t tni_name_number(name_table *table, const char *name) {
    if (table->count == table->capacity / 2 && !grow(table)) return SIZE_MAX;
    size_t *bucket = bucket_for(table, name);
    if (!*bucket) {
        table->names[table->count] = strdup(name);
        if (!table->names[table->count]) return SIZE_MAX;
        *bucket = ++table->count;
    }
    return *bucket - 1;
}

void tni_name_table_destroy(name_table *table) {
    for (size_t i = 0; i < table->count; i++) free(table->names[i]);
    free(table->names);
    free(table->buckets);
}
