#include "core/object.h"

object *tni_packed_place(char *start, uint64_t header, size_t size) {
    size_t prefix = size > TN_SMALL_MAX ? HEADER_BYTES : 0;
    if (header & HEADER_ALIGN16) {
        bool pad_before = ((tn_word)start + prefix) % 16 != 0;
        special_write(pad_before ? start : start + prefix + size, SPECIAL_GAP, 8);
        if (pad_before) start += 8;
    }
    if (prefix) special_write(start, SPECIAL_PREFIX, size);
    return (object *)(void *)(start + prefix);
}

object *tni_packed_next(char **cursor, const char *end) {
    while (*cursor < end) {
        object *obj = (object *)(void *)*cursor;
        uint64_t header = tn_impl_header(object_header_home(obj));
        if (!(header & HEADER_SPECIAL)) {
            *cursor += object_size(obj, header);
            return obj;
        }
        *cursor += header_is(header, SPECIAL_GAP) ? special_payload(header) : HEADER_BYTES;
    }
    return NULL;
}
