/* Finds the "key=value" items in option text, and reports what is wrong with them.
 *
 * A comma or a line break always ends an unquoted value. Blanks, ';' and '#' can also be part of
 * one, as in "4 MiB" or "run #1.log", so what surrounds them decides. */
#include "core/error.h"
#include "heap/older_options.h"
#include "heap/option_values.h"

enum { LONGEST_TEXT = 4096, LONGEST_QUOTE = 60 };

#define LINE_BREAKS "\r\n"
#define HARD_SEPARATORS "," LINE_BREAKS
#define SOFT_SEPARATORS " \t;"
#define SEPARATORS HARD_SEPARATORS SOFT_SEPARATORS

/* An item up to its value. */
typedef struct item_head {
    span name;
    const option_key *key; /* NULL if the name is not known */
    bool has_dashes;
    const char *value; /* just after the '=', or NULL if there is none */
} item_head;

static bool is_one_of(char c, const char *set) {
    while (*set && *set != c) set++;
    return *set;
}

static bool is_end_or_one_of(char c, const char *set) {
    return !c || is_one_of(c, set);
}

static const char *find_any(const char *at, const char *set) {
    while (!is_end_or_one_of(*at, set)) at++;
    return at;
}

static const char *skip_any(const char *at, const char *set) {
    while (is_one_of(*at, set)) at++;
    return at;
}

static const char *skip_blanks(const char *at) {
    while (is_blank(*at)) at++;
    return at;
}

static item_head scan_head(const char *at) {
    item_head head = {.has_dashes = at[0] == '-' && at[1] == '-'};
    if (head.has_dashes) at += 2;
    head.name = (span){at, find_any(at, SEPARATORS "=#")};
    head.key = tni_option_find(head.name);
    at = skip_blanks(head.name.end);
    if (*at == '=') head.value = at + 1;
    return head;
}

/* An extension is a dot, a letter, and any more letters and digits. So "1.5G" has none. */
static bool has_extension(span path) {
    bool letter_follows = false;
    for (const char *at = path.end; at > path.begin;) {
        char c = *--at;
        if (c == '.') return letter_follows;
        letter_follows = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
        if (!letter_follows && !is_digit(c)) break;
    }
    return false;
}

/* Whether a path ends after `so_far`, given what comes `next`, past the separators. */
static bool path_ends(span so_far, const char *next) {
    bool is_stream = tni_option_is_stream(so_far);
    bool looks_whole = is_stream || tni_option_is_on_or_off(so_far) || has_extension(so_far);
    if (*next == '#') return looks_whole || is_end_or_one_of(next[1], " \t#" LINE_BREAKS);

    item_head head = scan_head(next);
    if (head.key && !head.value)
        return looks_whole || head.has_dashes || find_any(so_far.end, ";") < next;
    if (head.value && (looks_whole || (head.key && tni_option_takes_path(head.key)))) return true;

    /* What is written like an item is taken for one even if its key is unknown, so that a misspelt
     * key is reported. The exception is the end of a file's name, as in "run workers=4.log". */
    bool like_item =
        head.value || is_stream || (head.has_dashes && head.name.begin < head.name.end);
    return like_item && !has_extension((span){next, find_any(next, SEPARATORS)});
}

static span scan_path(const char *after_equals) {
    const char *begin = skip_blanks(after_equals);
    for (const char *at = after_equals;; at++) {
        const char *next = skip_any(at, SOFT_SEPARATORS);
        span so_far = {begin, at < begin ? begin : at};
        if (is_end_or_one_of(*next, HARD_SEPARATORS) || (next > at && path_ends(so_far, next)))
            return so_far;
        at = next;
    }
}

/* No key starts with a digit, so this comma cannot be a separator. */
static bool is_comma_in_number(span value, const char *at) {
    return at > value.begin && is_digit(at[-1]) && *at == ',' && is_digit(at[1]);
}

/* Any value but a path. A word after a blank is its unit, unless that word starts an item. */
static span scan_plain_value(const char *after_equals) {
    span value = {skip_blanks(after_equals), skip_blanks(after_equals)};
    for (const char *word = value.begin; !is_end_or_one_of(*word, SEPARATORS "#");) {
        item_head head = scan_head(word);
        if (word > after_equals && (head.key || head.value || head.has_dashes)) break;
        value.end = find_any(word, SEPARATORS "#");
        while (is_comma_in_number(value, value.end))
            value.end = find_any(value.end + 1, SEPARATORS "#");
        word = skip_blanks(value.end);
    }
    return value;
}

/* Returns where the item ends, or NULL if its quotes do not match. */
static const char *scan_value(const item_head *head, span *value) {
    const char *at = skip_blanks(head->value);
    if (!is_one_of(*at, "\"'")) {
        *value = tni_option_takes_path(head->key) ? scan_path(head->value)
                                                  : scan_plain_value(head->value);
        return value->end;
    }
    const char closer[] = {*at, '\0'};
    *value = (span){at + 1, find_any(at + 1, closer)};
    return *value->end && is_end_or_one_of(value->end[1], SEPARATORS "#") ? value->end + 1 : NULL;
}

static const char *quote(char copy[LONGEST_QUOTE + 1], span text) {
    size_t length = min_size((size_t)(text.end - text.begin), LONGEST_QUOTE);
    while (length && (text.begin[length] & 0xc0) == 0x80) length--;
    memcpy(copy, text.begin, length);
    copy[length] = '\0';
    return copy;
}

/* A cause that quoting the text does not make plain, or else `otherwise`. */
static const char *advice_on(span text, const char *otherwise) {
    for (const char *at = text.begin; at < text.end; at++) {
        if (is_comma_in_number(text, at))
            return "; a number cannot hold a comma" DETAIL(", so write 1.5 or 1_000");
        if (at[0] == '\xc2' && at[1] == '\xa0') return "; it holds a no-break space";
    }
    return otherwise;
}

static bool refuse_value(span name, span value, const char *expected, tn_error *error) {
    char name_copy[LONGEST_QUOTE + 1];
    char value_copy[LONGEST_QUOTE + 1];
    return tni_invalid(error, "%s: expected %s, not '%s'%s", quote(name_copy, name), expected,
                       quote(value_copy, value), advice_on(value, ""));
}

/* Applies the item with a known key at `*at`, and steps over it. */
static bool apply_item(tn_options *options, const item_head *head, const char **at,
                       tn_error *error) {
    static const char on[] = "on"; /* the value of a key that stands alone */
    char name[LONGEST_QUOTE + 1];
    span value = {on, on + sizeof on - 1};
    *at = head->value ? scan_value(head, &value) : head->name.end;
    if (!*at)
        return tni_invalid(error, "%s: the value's quotes do not match", quote(name, head->name));
    const char *expected = tni_option_set(options, head->key, value);
    if (!expected) return true;
    if (head->value) return refuse_value(head->name, value, expected, error);
    return tni_invalid(error, "%s: expected '=' and %s", quote(name, head->name), expected);
}

static bool parse(tn_options *options, const char *at, tn_error *error) {
    const char *advice = "";
    while (*(at = skip_any(at, SEPARATORS))) {
        if (*at == '#') {
            at = find_any(at, LINE_BREAKS);
            continue;
        }
        item_head head = scan_head(at);
        char name[LONGEST_QUOTE + 1];
        if (!head.key)
            return tni_invalid(error, "unknown option '%s'%s", quote(name, head.name),
                               advice_on(head.name, advice));
        if (!apply_item(options, &head, &at, error)) return false;
        bool path_may_go_on =
            head.value && tni_option_takes_path(head.key) && !is_one_of(*at, LINE_BREAKS);
        advice = path_may_go_on ? "; if it is part of the path before it, quote that path" : "";
    }
    return true;
}

/* Without a byte-order mark, little-endian UTF-16 reads as a C string of one character. */
static bool looks_like_utf16(const char *text, size_t length) {
    if (length == 1) return !is_one_of(*text, SEPARATORS);
    return length && (memcmp(text, "\xff\xfe", 2) == 0 || memcmp(text, "\xfe\xff", 2) == 0);
}

bool tn_impl_options_parse(tn_options *options, size_t options_size, const char *text,
                           tn_error *error) {
    if (!options) return tni_invalid(error, "the options are NULL");
    if (!text) return true;
    size_t length = 0;
    while (text[length])
        if (++length > LONGEST_TEXT)
            return tni_invalid(error, "options are longer than %zu bytes", (size_t)LONGEST_TEXT);
    if (looks_like_utf16(text, length))
        return tni_invalid(error, "options must be UTF-8, and these look like UTF-16%s",
                           length == 1 ? " or a stray character" : "");
    if (length >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0) text += 3;

    tn_options ours = {0};
    size_t common_size = min_size(options_size, sizeof ours);
    memcpy(&ours, options, common_size);
    tni_options_unpack(&ours, options_size);
    if (!parse(&ours, text, error)) return false;
    tni_options_pack(&ours, options_size);
    for (size_t i = common_size; i < sizeof ours; i++)
        if (((const char *)&ours)[i])
            return tni_invalid(
                error, "an option is newer than the headers that this program was built with");
    memcpy(options, &ours, common_size);
    return true;
}
