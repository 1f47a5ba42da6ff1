/* The runtime's binding, checked and put in the form that the tracers read. */
#ifndef TENURE_CORE_MODEL_H
#define TENURE_CORE_MODEL_H

#include "core/object.h"

typedef struct slot_format {
    tn_word address_mask;
    tn_word box_mask, box_bits;
    tn_word reference_bits; /* turn an address into some valid reference */
    unsigned tag_shift, tag_mask;
    uint32_t reference_tags;
} slot_format;

typedef enum layout_kind {
    LAYOUT_LEAF,
    LAYOUT_SLOTS,
    LAYOUT_CALLBACK,
    LAYOUT_AMBIGUOUS,
    LAYOUT_WEAK
} layout_kind;

typedef struct layout {
    /* What the hot loops read: in a small object, the slots are the words from quick_begin up to
     * quick_end or the object's end. NOT_QUICK in quick_begin means that it is not so simple. */
    uint16_t quick_begin, quick_end;
    unsigned char kind; /* a layout_kind */
    bool run_holds_pointers;
    uint64_t fields;
    uint64_t pointer_fields;   /* among those */
    size_t run_begin, run_end; /* byte offsets; an array tail ends at SIZE_MAX */
    size_t least_size;
    const char *name;
    size_t (*destroy)(void *object, void *context);
} layout;

enum { NOT_QUICK = 1 };

typedef struct object_model {
    layout *layouts; /* the built-in ones, then the runtime's */
    size_t layout_count, layout_capacity;
    slot_format format;
    void (*trace)(tn_visitor *, void *, size_t, size_t, void *);
    void (*visit_roots)(tn_visitor *, void *);
    void *context;
} object_model;

enum { BUILTIN_LAYOUTS = TN_IMPL_LAYOUT_BIAS };

/* Plain pointers get copies of the tracers' loops that test no tags, except in a build for size. */
static inline bool format_has_own_loops(const slot_format *format) {
    return FOR_SPEED && format->address_mask == ~(tn_word)0;
}

static inline bool format_is_reference(const slot_format *format, tn_word value) {
    unsigned tag = (unsigned)(value >> format->tag_shift) & format->tag_mask;
    return (value & format->box_mask) == format->box_bits && (format->reference_tags >> tag & 1);
}

/* The address in a reference, or 0 for an immediate. */
static inline tn_word format_address(const slot_format *format, tn_word value) {
    return format_is_reference(format, value) ? value & format->address_mask : 0;
}

/* The same for a slot that may hold a plain pointer instead. */
static inline tn_word slot_address(const slot_format *format, tn_word value, bool is_pointer) {
    return is_pointer ? value : format_address(format, value);
}

static inline tn_word format_reference(const slot_format *format, const void *obj) {
    return (tn_word)obj | format->reference_bits;
}

static inline const layout *model_layout(const object_model *model, uint64_t header) {
    return &model->layouts[header_layout_index(header)];
}

bool tni_format_compile(slot_format *format, const tn_slot_format *given, tn_error *error);

/* Both append to model->layouts, which must have room. */
void tni_model_add_builtins(object_model *model);
bool tni_model_add_layout(object_model *model, const tn_layout *given, tn_error *error);

#endif
