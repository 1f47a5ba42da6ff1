/* A folder for a test's files. Each test starts with an empty one. */
#ifndef SUPPORT_SCRATCH_H
#define SUPPORT_SCRATCH_H

/* The result lasts until the next call. */
const char *scratch_path(const char *name);
void remove_scratch_folder(void);

#endif
