/* A value is a double, or something else hidden in a NaN that arithmetic never produces. The top
 * 16 bits say which. */
#ifndef VM_VALUE_H
#define VM_VALUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef uint64_t value;

#define BOX_MASK ((value)0xffff << 48)
#define BOX_CONSTANT ((value)0xfffc << 48)
#define BOX_BUILTIN ((value)0xfffd << 48) /* holds an index into `builtins` */
#define BOX_OBJECT ((value)0xfffe << 48)  /* holds an address */

#define NIL (BOX_CONSTANT | 0)
#define FALSE (BOX_CONSTANT | 1)
#define TRUE (BOX_CONSTANT | 2)

#define ALWAYS_INLINE static inline __attribute__((always_inline, unused))

ALWAYS_INLINE bool is_number(value v) {
    return v < BOX_CONSTANT;
}

ALWAYS_INLINE bool is_builtin(value v) {
    return (v & BOX_MASK) == BOX_BUILTIN;
}

ALWAYS_INLINE bool is_object(value v) {
    return v >= BOX_OBJECT;
}

ALWAYS_INLINE bool is_true(value v) {
    return v != NIL && v != FALSE;
}

ALWAYS_INLINE double as_number(value v) {
    double number = 0;
    memcpy(&number, &v, sizeof number);
    return number;
}

ALWAYS_INLINE void *as_object(value v) {
    return (void *)(uintptr_t)(v & ~BOX_MASK);
}

ALWAYS_INLINE value from_number(double number) {
    value v = 0;
    memcpy(&v, &number, sizeof v);
    return v;
}

ALWAYS_INLINE value from_object(const void *object) {
    return BOX_OBJECT | (uintptr_t)object;
}

ALWAYS_INLINE value from_bool(bool truth) {
    return truth ? TRUE : FALSE;
}

#endif
