/* Numbers distinct strings in the order in which they are first seen. Uses libc's memory. */
#ifndef TENURE_INSPECT_NAME_TABLE_H
#define TENURE_INSPECT_NAME_TABLE_H

#include "core/base.h"

typedef struct name_table {
    char **names;    /* copies, by number; has room for half of `capacity` */
    size_t *buckets; /* a name's number plus 1, or 0 */
    size_t count, capacity;
} name_table;

/* SIZE_MAX for no memory. */
size_t tni_name_number(name_table *table, const char *name);
void tni_name_table_destroy(name_table *table);

#endif
