#include "heap/option_values.h"

#include "platform/os.h"

/* A fraction has at most six digits, and a share is counted in millionths. */
enum { FRACTION_LIMIT = 1000000, WHOLE_SHARE = 1000000 };

typedef struct unit {
    const char *name;
    uint64_t factor;
} unit;

static const unit SIZE_UNITS[] = {{"", 1},
                                  {"b", 1},
                                  {"k", 1ULL << 10},
                                  {"kb", 1ULL << 10},
                                  {"ki", 1ULL << 10},
                                  {"kib", 1ULL << 10},
                                  {"m", 1ULL << 20},
                                  {"mb", 1ULL << 20},
                                  {"mi", 1ULL << 20},
                                  {"mib", 1ULL << 20},
                                  {"g", 1ULL << 30},
                                  {"gb", 1ULL << 30},
                                  {"gi", 1ULL << 30},
                                  {"gib", 1ULL << 30},
                                  {"t", 1ULL << 40},
                                  {"tb", 1ULL << 40},
                                  {"ti", 1ULL << 40},
                                  {"tib", 1ULL << 40},
                                  {NULL, 0}};
static const unit TIME_UNITS[] = {
    {"ns", 1},         {"us", 1000}, {"\xc2\xb5s", 1000}, {"\xce\xbcs", 1000}, {"ms", 1000000},
    {"s", 1000000000}, {NULL, 0}};
static const unit FACTOR_UNITS[] = {{"", 100}, {"x", 100}, {"%", 1}, {NULL, 0}};
static const unit COUNT_UNITS[] = {{"", 1}, {NULL, 0}};
static const unit SHARE_UNITS[] = {{"%", WHOLE_SHARE / 100}, {NULL, 0}};

static int fold(char c) {
    if (c == '-') return '_';
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static bool matches(span text, const char *word) {
    for (; text.begin < text.end && *word; text.begin++, word++)
        if (fold(*text.begin) != *word) return false;
    return text.begin == text.end && !*word;
}

static bool is_on(span text) {
    return matches(text, "1") || matches(text, "on") || matches(text, "true") ||
           matches(text, "yes");
}

static bool is_off(span text) {
    return matches(text, "0") || matches(text, "off") || matches(text, "false") ||
           matches(text, "no") || matches(text, "none");
}

/* Steps over a digit, and over an underscore between it and the next one. */
static const char *after_digit(const char *at, const char *end) {
    return end - at > 2 && at[1] == '_' && is_digit(at[2]) ? at + 2 : at + 1;
}

/* A decimal number times one of the units. One that is not 0 never rounds to 0. */
static bool parse_quantity(span text, const unit *units, uint64_t most, uint64_t *result) {
    uint64_t whole = 0;
    uint64_t fraction = 0;
    uint64_t scale = 1;
    const char *at = text.begin;
    for (; at < text.end && is_digit(*at); at = after_digit(at, text.end))
        if (__builtin_mul_overflow(whole, 10, &whole) ||
            __builtin_add_overflow(whole, *at - '0', &whole))
            return false;
    if (at < text.end && *at == '.')
        for (at++; at < text.end && is_digit(*at) && scale < FRACTION_LIMIT;
             at = after_digit(at, text.end), scale *= 10)
            fraction = fraction * 10 + (uint64_t)(*at - '0');
    if (at == text.begin || (scale == 1 && !is_digit(at[-1]))) return false;

    while (at < text.end && is_blank(*at)) at++;
    while (at < text.end && is_blank(text.end[-1])) text.end--;
    while (units->name && !matches((span){at, text.end}, units->name)) units++;
    if (!units->name || (fraction && units->factor == 1)) return false;
    return !__builtin_mul_overflow(whole, units->factor, result) &&
           !__builtin_add_overflow(*result, fraction * units->factor / scale, result) &&
           *result <= most && (*result || !fraction);
}

static bool parse_count(span text, const unit *units, unsigned *count) {
    uint64_t value = 0;
    if (!parse_quantity(text, units, UINT32_MAX, &value) || !value) return false;
    *count = (unsigned)value;
    return true;
}

/* Sets a field of tn_options, and returns NULL, or says what it expected. */
typedef const char *value_reader(span text, void *field);

static const char *read_size(span text, void *field) {
    uint64_t bytes = 0;
    if (!is_off(text) && !parse_quantity(text, SIZE_UNITS, SIZE_MAX - 1, &bytes))
        return "a size such as 4M";
    *(size_t *)field = (size_t)bytes;
    return NULL;
}

static const char *read_nursery_size(span text, void *field) {
    size_t *size = field;
    *size = 0;
    if (matches(text, "auto")) return NULL;
    if (read_size(text, size)) return "a size such as 4M, auto or off";
    if (!*size) *size = TN_NURSERY_OFF;
    return NULL;
}

static const char *read_heap_limit(span text, void *field) {
    size_t *limit = field;
    *limit = 0;
    if (matches(text, "auto") || !read_size(text, limit)) return NULL;
    uint64_t share = 0;
    if (!parse_quantity(text, SHARE_UNITS, WHOLE_SHARE, &share) || !share)
        return "a size such as 4M, a share such as 50% (up to 100%), or auto";
    if (!tni_os_allocator().allocate) return "a size, since no OS tells how much memory there is";
    size_t machine = tni_os_memory_limit();
    *limit = (size_t)(machine / WHOLE_SHARE * share + machine % WHOLE_SHARE * share / WHOLE_SHARE);
    return NULL;
}

static const char *read_duration(span text, void *field) {
    uint64_t *ns = field;
    *ns = 0;
    if (is_off(text) || parse_quantity(text, TIME_UNITS, INT64_MAX, ns)) return NULL;
    return "a time such as 1ms";
}

static const char *read_factor(span text, void *field) {
    return parse_count(text, FACTOR_UNITS, field) ? NULL : "a factor such as 1.5";
}

static const char *read_percentage(span text, void *field) {
    static const unit units[] = {{"%", 1}, {NULL, 0}};
    *(unsigned *)field = 0;
    return is_off(text) || parse_count(text, units, field) ? NULL
                                                           : "a whole percentage such as 95%";
}

static const char *read_workers(span text, void *field) {
    unsigned *workers = field;
    *workers = TN_WORKERS_AUTO;
    if (matches(text, "auto")) return NULL;
    return parse_count(text, COUNT_UNITS, workers) && *workers < TN_WORKERS_AUTO
               ? NULL
               : "a count from 1 to 64, or auto";
}

static const char *read_stress(span text, void *field) {
    unsigned *period = field;
    *period = is_on(text);
    if (*period || is_off(text) || parse_count(text, COUNT_UNITS, period)) return NULL;
    return "0, 1 or a count of allocations";
}

static const char *read_switch(span text, void *field) {
    *(bool *)field = is_on(text);
    return is_on(text) || is_off(text) ? NULL : "1 or 0";
}

static const char *read_conservative(span text, void *field) {
    tn_conservative *mode = field;
    *mode = matches(text, "pinned") ? TN_CONSERVATIVE_PINNED : TN_CONSERVATIVE_OFF;
    if (is_on(text) || matches(text, "all")) *mode = TN_CONSERVATIVE_ALL;
    return *mode || is_off(text) ? NULL : "all, pinned or off";
}

static const char *read_path(span text, void *field) {
    size_t length = is_off(text) ? 0 : (size_t)(text.end - text.begin);
    if (length >= TN_PATH_SIZE) return TN_PATH_SIZE > 1 ? "a path of at most 511 bytes" : "off";
    if (is_on(text)) return "the path of a file";
    memset(field, 0, TN_PATH_SIZE);
    memcpy(field, text.begin, length);
    return NULL;
}

static const char *read_log_path(span text, void *field) {
    static const char standard_error[] = "stderr";
    if (is_on(text)) text = (span){standard_error, standard_error + sizeof standard_error - 1};
    return read_path(text, field);
}

struct option_key {
    const char *name;
    value_reader *read; /* must suit the field's type */
    size_t field_offset;
};

static const option_key KEYS[] = {
    {"nursery_size", read_nursery_size, offsetof(tn_options, nursery_size)},
    {"heap_limit", read_heap_limit, offsetof(tn_options, heap_limit)},
    {"mark_stack_limit", read_size, offsetof(tn_options, mark_stack_limit)},
    {"pause_target", read_duration, offsetof(tn_options, pause_target_ns)},
    {"growth_factor", read_factor, offsetof(tn_options, growth_percent)},
    {"overhead_limit", read_percentage, offsetof(tn_options, overhead_percent)},
    {"workers", read_workers, offsetof(tn_options, workers)},
    {"concurrent", read_switch, offsetof(tn_options, concurrent)},
    {"in_place", read_switch, offsetof(tn_options, in_place)},
    {"stress_full", read_switch, offsetof(tn_options, stress_full)},
    {"verify_strict", read_switch, offsetof(tn_options, verify_strict)},
    {"stress", read_stress, offsetof(tn_options, stress)},
    {"conservative", read_conservative, offsetof(tn_options, conservative)},
    {"verify", read_switch, offsetof(tn_options, verify)},
    {"never_collect", read_switch, offsetof(tn_options, never_collect)},
    {"trace", read_path, offsetof(tn_options, trace)},
    {"log", read_log_path, offsetof(tn_options, log)},
};

const option_key *tni_option_find(span name) {
    for (size_t i = 0; i < COUNT_OF(KEYS); i++)
        if (matches(name, KEYS[i].name)) return &KEYS[i];
    return NULL;
}

bool tni_option_takes_path(const option_key *key) {
    return key->read == read_path || key->read == read_log_path;
}

bool tni_option_is_on_or_off(span value) {
    return is_on(value) || is_off(value);
}

bool tni_option_is_stream(span value) {
    return matches(value, "stderr") || matches(value, "stdout");
}

const char *tni_option_set(tn_options *options, const option_key *key, span value) {
    const char *expected = key->read(value, (char *)options + key->field_offset);
    return !expected && value.begin == value.end ? "a value" : expected;
}
