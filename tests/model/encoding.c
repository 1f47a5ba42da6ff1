#include "encoding.h"

static const uint64_t static_objects[8] __attribute__((aligned(8)));

static tn_slot_format with_tags(tn_slot_format format, unsigned shift, unsigned bits, chooser *c) {
    format.tag_shift = shift;
    format.tag_bits = bits;
    format.reference_tags = 1 + (uint32_t)choose(c, ((size_t)1 << (1U << bits)) - 2);
    return format;
}

static tn_slot_format boxed_format(chooser *c) {
#if UINTPTR_MAX > UINT32_MAX
    const tn_word quiet_nan = (tn_word)0x7ffc << 48;
    tn_slot_format format = {.box_mask = (tn_word)0xfffc << 48, .box_bits = quiet_nan};
    return one_in(c, 2) ? with_tags(format, 48, 2, c) : with_tags(format, 0, 3, c);
#else
    return with_tags((tn_slot_format){.box_mask = 1, .box_bits = 1}, 1, 2, c);
#endif
}

tn_slot_format encoding_format(encoding kind, chooser *c) {
    const tn_slot_format plain = {0};
    switch (kind) {
    case ENCODING_LOW_BIT:
        return (tn_slot_format){.box_mask = 1};
    case ENCODING_LOW_TAGS:
        return with_tags(plain, 0, 1 + (unsigned)choose(c, 3), c);
    case ENCODING_NAN_BOX:
        return boxed_format(c);
    default:
        return plain;
    }
}

static tn_word choose_tag(const tn_slot_format *format, chooser *c, bool of_reference) {
    if (!format->tag_bits) return 0;
    size_t count = (size_t)1 << format->tag_bits;
    size_t tag = choose(c, count);
    while ((format->reference_tags >> tag & 1) != of_reference) tag = (tag + 1) % count;
    return (tn_word)tag << format->tag_shift;
}

tn_word encoding_reference_bits(const tn_slot_format *format, chooser *c) {
    return format->box_bits | choose_tag(format, c, true);
}

tn_word encoding_immediate(const tn_slot_format *format, chooser *c, tn_word decoy) {
    size_t kind = choose(c, 6);
    if (kind == 0) return 0;
    if (kind >= 4 && format->tag_bits)
        return decoy | format->box_bits | choose_tag(format, c, false);
    tn_word bits = encoding_reference_bits(format, c);
    if (kind == 1) return bits; /* a null reference */
    if (kind == 2 || !format->box_mask)
        return bits | (tn_word)&static_objects[choose(c, COUNT_OF(static_objects))];
    tn_word lowest_box_bit = format->box_mask & (0 - format->box_mask);
    return decoy | (bits ^ (one_in(c, 2) ? lowest_box_bit : format->box_mask));
}
