/* Working memory outside the heap: buffers, one piece of text, and marks on objects. */
#include "scheme.h"

#include <stdlib.h>

/* Returns room for `size` more bytes. */
void *buffer_extend(scheme *s, buffer *b, size_t size) {
    if (size > b->capacity - b->used) {
        size_t capacity = 2 * (b->used + size);
        void *data = capacity > b->used + size ? realloc(b->data, capacity) : NULL;
        if (!data) out_of_memory(s);
        b->data = data;
        b->capacity = capacity;
    }
    b->used += size;
    return (char *)b->data + b->used - size;
}

size_t encode_utf8(uint32_t code_point, char bytes[4]) {
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    size_t last = (size_t)(code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
    for (size_t i = last; i > 0; i--, code_point >>= 6)
        bytes[i] = (char)(0x80 | (code_point & 0x3f));
    bytes[0] = (char)(leads[last] | code_point);
    return last + 1;
}

/* Takes one character from text that is known to be valid. */
uint32_t decode_utf8(const char **text) {
    uint32_t lead = (uint8_t) * (*text)++;
    int more = (lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0);
    uint32_t code_point = more ? lead & 0x3fU >> more : lead;
    for (; more > 0; more--) code_point = code_point << 6 | (*(*text)++ & 0x3f);
    return code_point;
}

void text_add(scheme *s, uint32_t code_point) {
    size_t size = encode_utf8(code_point, buffer_extend(s, &s->text, 4));
    s->text.used -= 4 - size;
}

/* The text as a C string. Its size stays in s->text.used. */
char *text_finish(scheme *s) {
    text_add(s, 0);
    s->text.used--;
    return s->text.data;
}

char *text_of_string(scheme *s, value string) {
    s->text.used = 0;
    for (size_t i = 0; i < length_of(string); i++) text_add(s, chars_of(string)[i]);
    return text_finish(s);
}

/* Marks are found by address, so they last only while nothing moves. */
struct mark {
    value object, mark;
};

static struct mark *find_mark(struct mark *marks, size_t capacity, value object) {
    size_t i = (size_t)(object * UINT64_C(0x9e3779b97f4a7c15) >> 32) & (capacity - 1);
    while (marks[i].object && marks[i].object != object) i = (i + 1) & (capacity - 1);
    return &marks[i];
}

static void grow_marks(scheme *s) {
    size_t capacity = s->mark_capacity ? 2 * s->mark_capacity : 32;
    struct mark *marks = calloc(capacity, sizeof *marks);
    if (!marks) out_of_memory(s);
    for (size_t i = 0; i < s->mark_capacity; i++)
        if (s->marks[i].object) *find_mark(marks, capacity, s->marks[i].object) = s->marks[i];
    free(s->marks);
    s->marks = marks;
    s->mark_capacity = capacity;
}

/* The object's mark, which starts as 0. The pointer lasts until the next call. */
value *mark_of(scheme *s, value object) {
    if (2 * s->mark_count >= s->mark_capacity) grow_marks(s);
    struct mark *found = find_mark(s->marks, s->mark_capacity, object);
    if (!found->object) s->mark_count++;
    found->object = object;
    return &found->mark;
}

void marks_clear(scheme *s) {
    free(s->marks);
    s->marks = NULL;
    s->mark_count = s->mark_capacity = 0;
}

static void buffer_release(buffer *b) {
    free(b->data);
    *b = (buffer){0};
}

/* After a failure, what the failed work had piled up may be the memory that is missing. */
void scratch_release(scheme *s) {
    marks_clear(s);
    buffer_release(&s->text);
    buffer_release(&s->work);
    buffer_release(&s->instructions);
}
