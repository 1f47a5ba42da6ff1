#include "core/model.h"

#include "core/error.h"
#include "core/visitor.h"

enum { MAX_TAG_BITS = 5 };

#ifdef __x86_64__
enum { ADDRESS_BITS = 47 };
#else
enum { ADDRESS_BITS = 48 };
#endif

bool tni_format_compile(slot_format *format, const tn_slot_format *given, tn_error *error) {
    if (given->tag_bits > MAX_TAG_BITS || given->tag_shift >= WORD_BITS ||
        given->tag_shift + given->tag_bits > WORD_BITS)
        return tni_invalid(error,
                           "bad slots" DETAIL(": the tag must be at most 5 bits, inside the word"));

    unsigned tag_mask = (1U << given->tag_bits) - 1;
    tn_word tag_field = (tn_word)tag_mask << given->tag_shift;
    tn_word used = given->box_mask | tag_field;
    if (used & (tn_word)(((uint64_t)1 << ADDRESS_BITS) - 8))
        return tni_invalid(error, "bad slots" DETAIL(": the box or the tag overlaps address bits"));
    if ((given->box_bits & ~given->box_mask) || (given->box_mask & tag_field))
        return tni_invalid(error,
                           "bad slots" DETAIL(": box_mask must cover box_bits and not the tag"));

    uint32_t tags = given->tag_bits || given->reference_tags ? given->reference_tags : 1;
    if (!tags || tags >> tag_mask > 1)
        return tni_invalid(
            error, "bad slots" DETAIL(": reference_tags is empty or does not fit tag_bits"));

    *format = (slot_format){
        .address_mask = ~used,
        .box_mask = given->box_mask,
        .box_bits = given->box_bits,
        .reference_bits = given->box_bits | (tn_word)floor_log2(tags) << given->tag_shift,
        .tag_shift = given->tag_shift,
        .tag_mask = tag_mask,
        .reference_tags = tags,
    };
    return true;
}

/* In the order of their ids, which end with TN_LAYOUT_BYTES. */
void tni_model_add_builtins(object_model *model) {
    layout *weak = model->layouts, *ephemeron = weak + 1, *slots = weak + 2, *bytes = weak + 3;
    memset(model->layouts, 0, BUILTIN_LAYOUTS * sizeof(layout));
    model->layout_count = BUILTIN_LAYOUTS;

    weak->name = "weak reference";
    weak->least_size = WEAK_REFERENCE_BYTES;
    ephemeron->name = "ephemeron";
    ephemeron->least_size = sizeof(weak_object);
    weak->kind = ephemeron->kind = LAYOUT_WEAK;
    weak->quick_begin = ephemeron->quick_begin = NOT_QUICK;

    slots->name = "slots";
    slots->kind = LAYOUT_SLOTS;
    slots->run_begin = slots->quick_begin = HEADER_BYTES;
    slots->run_end = SIZE_MAX;
    slots->quick_end = UINT16_MAX;

    bytes->name = "bytes";
    bytes->kind = LAYOUT_LEAF;
}

/* The byte offset just past the last field. */
static size_t fields_end(uint64_t fields) {
    size_t end = 0;
    for (; fields; fields >>= 1) end += sizeof(slot);
    return end;
}

static const char *layout_fault(const object_model *model, const tn_layout *given) {
    uint64_t fields = given->fields | given->pointer_fields;
    if ((unsigned)given->scan > TN_SCAN_AMBIGUOUS)
        return "bad scan" DETAIL(": it is not a tn_scan");
    if (given->scan != TN_SCAN_SLOTS && (fields || given->run_offset))
        return "bad scan" DETAIL(": fields and runs need TN_SCAN_SLOTS");
    if (given->scan == TN_SCAN_CALLBACK && !model->trace)
        return "bad scan" DETAIL(": the binding has no trace");
    if (fields % (1U << HEADER_BYTES / sizeof(slot)) || (given->fields & given->pointer_fields))
        return "bad fields" DETAIL(": one is in the header, or among pointer_fields too");
    if (!given->run_offset)
        return given->run_length || given->run_holds_pointers
                   ? "bad run" DETAIL(": run_length needs run_offset, as does run_holds_pointers")
                   : NULL;
    if (given->run_offset % sizeof(slot))
        return "bad run" DETAIL(": run_offset is not a multiple of the word size");
    if (given->run_offset < max_size(HEADER_BYTES, fields_end(fields)))
        return "bad run" DETAIL(": it must follow the header and the fields");
    if (given->run_length > (SIZE_MAX - given->run_offset) / sizeof(slot))
        return "bad run" DETAIL(": run_length is too large");
    return NULL;
}

/* A run is the cheaper form to scan, so fields that lead up to it, or to nothing, join it. */
static void merge_fields_into_run(layout *lay) {
    while (lay->run_begin && fields_end(lay->fields) == lay->run_begin) {
        lay->run_begin -= sizeof(slot);
        lay->fields ^= (uint64_t)1 << lay->run_begin / sizeof(slot) % 64;
    }
}

static void summarise(layout *lay) {
    bool has_pointers = lay->pointer_fields || lay->run_holds_pointers;
    if (!has_pointers) merge_fields_into_run(lay);
    bool quick = !has_pointers && lay->kind <= LAYOUT_SLOTS && !lay->fields &&
                 lay->run_begin <= TN_SMALL_MAX;
    lay->quick_begin = (uint16_t)(quick ? lay->run_begin : NOT_QUICK);
    lay->quick_end = (uint16_t)min_size(lay->run_end, UINT16_MAX);
}

bool tni_model_add_layout(object_model *model, const tn_layout *given, tn_error *error) {
    const char *name = given->name ? given->name : "object";
    const char *fault = layout_fault(model, given);
    if (fault)
        return tni_invalid(error, "layout %zu (%s): %s", model->layout_count - BUILTIN_LAYOUTS,
                           name, fault);

    uint64_t fields = given->fields | given->pointer_fields;
    size_t fixed_end = given->run_offset + given->run_length * sizeof(slot);
    layout *lay = &model->layouts[model->layout_count++];
    *lay = (layout){
        .fields = fields,
        .run_begin = given->run_offset,
        .run_end = given->run_offset && !given->run_length ? SIZE_MAX : fixed_end,
        .least_size = max_size(fixed_end, fields_end(fields)),
        .name = name,
        .destroy = given->destroy,
    };
    if (!format_has_own_loops(&model->format)) {
        lay->pointer_fields = given->pointer_fields;
        lay->run_holds_pointers = given->run_holds_pointers;
    }
    if (!lay->run_begin) lay->run_begin = lay->run_end = fields_end(lay->fields);
    if (given->scan == TN_SCAN_CALLBACK) lay->kind = LAYOUT_CALLBACK;
    if (given->scan == TN_SCAN_AMBIGUOUS) lay->kind = LAYOUT_AMBIGUOUS;
    /* Objects with destructors stay off the pages of leaves, so sweeping need not read those. */
    if (lay->run_end || (lay->destroy && lay->kind == LAYOUT_LEAF)) lay->kind = LAYOUT_SLOTS;
    if (FOR_SPEED) summarise(lay); /* for the hot loops */
    return true;
}
