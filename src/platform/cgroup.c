/* Reads the limits on memory and processor time of Linux control groups, versions 1 and 2.
 *
 * /proc/self/cgroup gives the process's path in each hierarchy. /proc/self/mountinfo says where
 * each hierarchy is mounted and which part of it: a container often sees only its own subtree. A
 * limit on any ancestor applies too. Only version 1 tells of those that the mount hides. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "platform/os.h"

typedef struct hierarchy {
    const char *filesystem;
    const char *controller;                   /* "" in version 2, which has one hierarchy for all */
    size_t (*read_limit)(const char *folder); /* of one group; SIZE_MAX if it has none */
} hierarchy;

/* Paths and lines are kept off the stack, which may be a fiber's. */
static FILE *open_in(const char *folder, const char *name) {
    char *path = NULL;
    if (asprintf(&path, "%s/%s", folder, name) < 0) return NULL;
    FILE *file = fopen(path, "re");
    free(path);
    return file;
}

typedef struct number_pair {
    size_t first, second;
} number_pair;

static size_t positive_or_unlimited(long long number) {
    return number > 0 && (unsigned long long)number < SIZE_MAX ? (size_t)number : SIZE_MAX;
}

/* The numbers after `label`, on the first line of the file that starts with it. "max", -1 and a
 * missing file all give SIZE_MAX. */
static number_pair read_numbers(const char *folder, const char *name, const char *label) {
    number_pair numbers = {SIZE_MAX, SIZE_MAX};
    FILE *file = open_in(folder, name);
    if (!file) return numbers;
    char *line = NULL;
    bool found = false;
    for (size_t size = 0; !found && getline(&line, &size, file) > 0;)
        found = strncmp(line, label, strlen(label)) == 0;
    if (found) {
        char *rest = NULL;
        long long first = strtoll(line + strlen(label), &rest, 10);
        numbers.first = first == LLONG_MAX ? SIZE_MAX : positive_or_unlimited(first);
        numbers.second = positive_or_unlimited(strtoll(rest, NULL, 10));
    }
    free(line);
    (void)fclose(file);
    return numbers;
}

/* Above memory.high a process is throttled rather than killed, which is no better for a heap. */
static size_t read_memory_v2(const char *folder) {
    return min_size(read_numbers(folder, "memory.max", "").first,
                    read_numbers(folder, "memory.high", "").first);
}

static size_t read_memory_v1(const char *folder) {
    return min_size(read_numbers(folder, "memory.limit_in_bytes", "").first,
                    read_numbers(folder, "memory.stat", "hierarchical_memory_limit ").first);
}

/* A worker for a fraction of a processor would get the whole pause throttled. */
static size_t whole_processors(size_t quota, size_t period) {
    return quota == SIZE_MAX || period == SIZE_MAX ? SIZE_MAX : max_size(quota / period, 1);
}

static size_t read_processors_v2(const char *folder) {
    number_pair numbers = read_numbers(folder, "cpu.max", "");
    return whole_processors(numbers.first, numbers.second);
}

static size_t read_processors_v1(const char *folder) {
    return whole_processors(read_numbers(folder, "cpu.cfs_quota_us", "").first,
                            read_numbers(folder, "cpu.cfs_period_us", "").first);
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
        limit = min_size(limit, kind->read_limit(folder));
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

static size_t limit_in(const char *root, hierarchy kind) {
    size_t limit = SIZE_MAX;
    char *group = find_own_group(root, &kind);
    FILE *mounts = group ? open_in(root, "proc/self/mountinfo") : NULL;
    char *line = NULL;
    for (size_t size = 0; mounts && getline(&line, &size, mounts) > 0;)
        limit = min_size(limit, limit_of_mount(root, &kind, group, line));
    if (mounts) (void)fclose(mounts);
    free(line);
    free(group);
    return limit;
}

size_t tni_cgroup_memory_limit(const char *root) {
    return min_size(limit_in(root, (hierarchy){"cgroup2", "", read_memory_v2}),
                    limit_in(root, (hierarchy){"cgroup", "memory", read_memory_v1}));
}

size_t tni_cgroup_processor_limit(const char *root) {
    return min_size(limit_in(root, (hierarchy){"cgroup2", "", read_processors_v2}),
                    limit_in(root, (hierarchy){"cgroup", "cpu", read_processors_v1}));
}
