/* Tenure: a generational garbage collector for language runtimes.
 *
 * Every function's comment ends with three facts.
 *   Moves:   whether a collection can run inside the call. After a call that moves, raw pointers
 *            to heap objects are stale unless they are pinned or the heap is in_place; read
 *            them again from their roots.
 *   Fails:   how failure shows. A failed call leaves every live object intact.
 *   Threads: "owner" is the thread that attached the mutator, outside blocking regions and
 *            collector callbacks. "Attached" is the owner of any mutator of that heap.
 *
 * An "object" parameter is a plain address. A "value" is whatever a slot can hold: a reference in
 * the binding's slot format, a pointer to a static object, or an immediate.
 *
 * Names that start tn_impl_ or TN_IMPL_ serve the inline functions. Do not use them from C. */
#ifndef TENURE_H
#define TENURE_H

#include "tenure/aliases.h"
#include "tenure/allocate.h"
#include "tenure/barrier.h"
#include "tenure/base.h"
#include "tenure/binding.h"
#include "tenure/heap.h"
#include "tenure/inspect.h"
#include "tenure/object.h"
#include "tenure/options.h"
#include "tenure/roots.h"
#include "tenure/threads.h"
#include "tenure/weak.h"

#endif
