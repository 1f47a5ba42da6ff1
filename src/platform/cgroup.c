/* Reads the memory limit of Linux control groups, versions 1 and 2.
 *
 * /proc/self/cgroup gives the process's path in each hierarchy. /proc/self/mountinfo says where
 * each hierarchy is mounted and which part of it: a container often sees only its own subtree. A
 * limit on any ancestor applies too. Only version 1 tells of those that the mount hides. */
#include <stdio.h>
#include <stdlib.h>

#include "platform/os.h"

/* A limit is the number after `label`, on the first line of `file` that starts with it. */
typedef struct limit_source {
    const char *file, *label;
} limit_source;

typedef struct hierarchy {
    const char *filesystem;
    const char *controller; /* "" in version 2, which has one hierarchy for all */
    limit_source limits[2];
} hierarchy;

/* Above memory.high a process is throttled rather than killed, which is no better for a heap. */
static const hierarchy HIERARCHIES[] = {
    {"cgroup2", "", {{"memory.max", ""}, {"memory.high", ""}}},
    {"cgroup",
     "memory",
     {{"memory.limit_in_bytes", ""}, {"memory.stat", "hierarchical_memory_limit "}}},
};

/* Paths and lines are kept off the stack, which may be a fiber's. */
static FILE *open_in(const char *folder, const char *name) {
    char *path = NULL;
    if (asprintf(&path, "%s/%s", folder, name) < 0) return NULL;
    FILE *file = fopen(path, "re");
    free(path);
    return file;
}

/* "max", like a missing file, is no limit. */
static size_t read_limit(const char *folder, const limit_source *source) {
    FILE *file = open_in(folder, source->file);
    if (!file) return SIZE_MAX;
    size_t label_length = strlen(source->label);
    char *line = NULL;
    bool found = false;
    for (size_t size = 0; !found && getline(&line, &size, file) > 0;)
        found = strncmp(line, source->label, label_length) == 0;
    unsigned long long limit = found ? strtoull(line + label_length, NULL, 10) : 0;
    free(line);
    (void)fclose(file);
    return limit && limit < SIZE_MAX ? (size_t)limit : SIZE_MAX;
}

static bool lists_controller(char *names, const char *controller) {
    while (names)
        if (strcmp(strsep(&names, ","), controller) == 0) return true;
    return false;
}

/* Lines are "id:controllers:path". The caller frees the result. */
static char *find_own_group(const char *root, const hierarchy *kind) {
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file) return NULL;
    char *group = NULL;
    char *line = NULL;
    for (size_t size = 0; !group && getline(&line, &size, file) > 0;) {
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":");
        if (rest && lists_controller(controllers, kind->controller))
            group = strdup(strsep(&rest, "\n"));
    }
    free(line);
    (void)fclose(file);
    return group;
}

/* mountinfo writes a space, tab, newline or backslash in a path as three octal digits. */
static char *unescape(char *path) {
    char *out = path;
    for (const char *in = path; *in; in++) {
        if (*in == '\\' && strspn(in + 1, "01234567") >= 3) {
            *out++ = (char)((in[1] - '0') * 64 + (in[2] - '0') * 8 + in[3] - '0');
            in += 3;
        } else {
            *out++ = *in;
        }
    }
    *out = '\0';
    return path;
}

static size_t limit_up_to_mount(const char *root, const hierarchy *kind, const char *mount,
                                const char *below_mount) {
    char *folder = NULL;
    if (asprintf(&folder, "%s%s%s", root, mount, below_mount) < 0) return SIZE_MAX;
    size_t limit = SIZE_MAX;
    for (;;) {
        for (size_t i = 0; i < COUNT_OF(kind->limits); i++)
            limit = min_size(limit, read_limit(folder, &kind->limits[i]));
        char *slash = strrchr(folder + strlen(root) + strlen(mount), '/');
        if (!slash) break;
        *slash = '\0';
    }
    free(folder);
    return limit;
}

/* A line is "id parent device subtree mount options [tags] - filesystem source options". */
static size_t limit_of_mount(const char *root, const hierarchy *kind, const char *group,
                             char *line) {
    char *tail = strstr(line, " - ");
    if (!tail) return SIZE_MAX;
    tail += 3;
    if (strcmp(strsep(&tail, " "), kind->filesystem) != 0) return SIZE_MAX;
    strsep(&tail, " ");
    if (*kind->controller && !lists_controller(strsep(&tail, "\n"), kind->controller))
        return SIZE_MAX;

    for (int field = 0; field < 3; field++) strsep(&line, " ");
    char *subtree = strsep(&line, " ");
    char *mount = strsep(&line, " ");
    if (!mount) return SIZE_MAX;
    size_t shared = strcmp(subtree, "/") == 0 ? 0 : strlen(unescape(subtree));
    bool inside = strncmp(group, subtree, shared) == 0 && (!group[shared] || group[shared] == '/');
    return inside ? limit_up_to_mount(root, kind, unescape(mount), group + shared) : SIZE_MAX;
}

size_t tni_cgroup_memory_limit(const char *root) {
    size_t limit = SIZE_MAX;
    for (size_t i = 0; i < COUNT_OF(HIERARCHIES); i++) {
        char *group = find_own_group(root, &HIERARCHIES[i]);
        FILE *mounts = group ? open_in(root, "proc/self/mountinfo") : NULL;
        char *line = NULL;
        for (size_t size = 0; mounts && getline(&line, &size, mounts) > 0;)
            limit = min_size(limit, limit_of_mount(root, &HIERARCHIES[i], group, line));
        if (mounts) (void)fclose(mounts);
        free(line);
        free(group);
    }
    return limit;
}
