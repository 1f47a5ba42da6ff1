/* Slot formats, and the values that each of them must take for references or leave alone. */
#ifndef MODEL_ENCODING_H
#define MODEL_ENCODING_H

#include "choice.h"

#include <tenure.h>

typedef enum encoding {
    ENCODING_PLAIN,
    ENCODING_LOW_BIT, /* an odd word is an integer */
    ENCODING_LOW_TAGS,
    ENCODING_NAN_BOX, /* on 32-bit targets, a low box bit with two tag bits above it */
    ENCODING_COUNT
} encoding;

/* Where there are tags, a random subset of them are references. */
tn_slot_format encoding_format(encoding kind, chooser *c);

/* Bits that make a reference when they are added to an object's address. */
tn_word encoding_reference_bits(const tn_slot_format *format, chooser *c);

/* A value that is not a heap reference. It may contain `decoy`, the address of a heap object. */
tn_word encoding_immediate(const tn_slot_format *format, chooser *c, tn_word decoy);

#endif
