/* Lets a function with its own `target` attribute call the inline functions.
 *
 * GCC cannot inline into such a function, and makes that an error for an always_inline callee.
 * Without always_inline it would leave calls in ordinary hot code. A call through an alias gets the
 * best of both: it is always inlined where that is possible, and is a plain call elsewhere. */
#ifndef TENURE_ALIASES_H
#define TENURE_ALIASES_H

#include "allocate.h"
#include "barrier.h"
#include "heap.h"
#include "inspect.h"
#include "roots.h"
#include "threads.h"
#include "weak.h"

#ifdef TN_IMPL_NEEDS_ALIASES
TN_IMPL_BEGIN_DECLS

/* C++ infers that some of the functions cannot throw, and would have their aliases say so. */
#pragma GCC diagnostic push
#if __GNUC__ >= 8
#pragma GCC diagnostic ignored "-Wmissing-attributes"
#endif

#define TN_IMPL_ALIAS(name) \
    static __typeof__(name) tn_impl_via_##name __attribute__((alias(#name), unused))

TN_IMPL_ALIAS(tn_header_bits);
TN_IMPL_ALIAS(tn_try_alloc);
TN_IMPL_ALIAS(tn_alloc);
TN_IMPL_ALIAS(tn_alloc_array);
TN_IMPL_ALIAS(tn_write_word);
TN_IMPL_ALIAS(tn_write);
TN_IMPL_ALIAS(tn_visit);
TN_IMPL_ALIAS(tn_layout_add);
TN_IMPL_ALIAS(tn_heap_create);
TN_IMPL_ALIAS(tn_stats_get);
TN_IMPL_ALIAS(tn_tag);
TN_IMPL_ALIAS(tn_set_tag);
TN_IMPL_ALIAS(tn_layout_of);
TN_IMPL_ALIAS(tn_size_of);
TN_IMPL_ALIAS(tn_options_parse);
TN_IMPL_ALIAS(tn_handle_ok);
TN_IMPL_ALIAS(tn_root_word);
TN_IMPL_ALIAS(tn_root);
TN_IMPL_ALIAS(tn_get_word);
TN_IMPL_ALIAS(tn_get);
TN_IMPL_ALIAS(tn_set_word);
TN_IMPL_ALIAS(tn_set);
TN_IMPL_ALIAS(tn_root_object);
TN_IMPL_ALIAS(tn_get_object);
TN_IMPL_ALIAS(tn_set_object);
TN_IMPL_ALIAS(tn_scope_open);
TN_IMPL_ALIAS(tn_scope_close);
TN_IMPL_ALIAS(tn_scope_escape);
TN_IMPL_ALIAS(tn_persist);
TN_IMPL_ALIAS(tn_persist_weak);
TN_IMPL_ALIAS(tn_persist_word);
TN_IMPL_ALIAS(tn_persist_weak_word);
TN_IMPL_ALIAS(tn_release);
TN_IMPL_ALIAS(tn_safepoint);
TN_IMPL_ALIAS(tn_weak_new_word);
TN_IMPL_ALIAS(tn_weak_get_word);
TN_IMPL_ALIAS(tn_ephemeron_new_word);
TN_IMPL_ALIAS(tn_ephemeron_key_word);
TN_IMPL_ALIAS(tn_ephemeron_value_word);
TN_IMPL_ALIAS(tn_ephemeron_set_value_word);

#pragma GCC diagnostic pop

#define tn_header_bits tn_impl_via_tn_header_bits
#define tn_try_alloc tn_impl_via_tn_try_alloc
#define tn_alloc tn_impl_via_tn_alloc
#define tn_alloc_array tn_impl_via_tn_alloc_array
#define tn_write_word tn_impl_via_tn_write_word
#define tn_write tn_impl_via_tn_write
#define tn_visit tn_impl_via_tn_visit
#define tn_layout_add tn_impl_via_tn_layout_add
#define tn_heap_create tn_impl_via_tn_heap_create
#define tn_stats_get tn_impl_via_tn_stats_get
#define tn_tag tn_impl_via_tn_tag
#define tn_set_tag tn_impl_via_tn_set_tag
#define tn_layout_of tn_impl_via_tn_layout_of
#define tn_size_of tn_impl_via_tn_size_of
#define tn_options_parse tn_impl_via_tn_options_parse
#define tn_handle_ok tn_impl_via_tn_handle_ok
#define tn_root_word tn_impl_via_tn_root_word
#define tn_root tn_impl_via_tn_root
#define tn_get_word tn_impl_via_tn_get_word
#define tn_get tn_impl_via_tn_get
#define tn_set_word tn_impl_via_tn_set_word
#define tn_set tn_impl_via_tn_set
#define tn_root_object tn_impl_via_tn_root_object
#define tn_get_object tn_impl_via_tn_get_object
#define tn_set_object tn_impl_via_tn_set_object
#define tn_scope_open tn_impl_via_tn_scope_open
#define tn_scope_close tn_impl_via_tn_scope_close
#define tn_scope_escape tn_impl_via_tn_scope_escape
#define tn_persist tn_impl_via_tn_persist
#define tn_persist_weak tn_impl_via_tn_persist_weak
#define tn_persist_word tn_impl_via_tn_persist_word
#define tn_persist_weak_word tn_impl_via_tn_persist_weak_word
#define tn_release tn_impl_via_tn_release
#define tn_safepoint tn_impl_via_tn_safepoint
#define tn_weak_new_word tn_impl_via_tn_weak_new_word
#define tn_weak_get_word tn_impl_via_tn_weak_get_word
#define tn_ephemeron_new_word tn_impl_via_tn_ephemeron_new_word
#define tn_ephemeron_key_word tn_impl_via_tn_ephemeron_key_word
#define tn_ephemeron_value_word tn_impl_via_tn_ephemeron_value_word
#define tn_ephemeron_set_value_word tn_impl_via_tn_ephemeron_set_value_word

TN_IMPL_END_DECLS
#endif
#endif
