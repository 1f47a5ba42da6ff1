/* Tenure for C++11 and later: owners and guards for what the C API creates and closes in pairs.
 * Everything else is the C API, whose header explains "Moves", "Fails" and "Threads".
 *
 * Nothing here throws or needs exceptions. An object that holds a mutator must not be used or
 * destroyed after that mutator is detached, so declare a heap, then an attachment, then the rest.
 * longjmp runs no destructors: code that it crosses must use the C calls. */
#ifndef TENURE_HPP
#define TENURE_HPP

#include "tenure.h"

/* For members that must become part of their caller, even in a build with no optimisation. */
#if defined(__GNUC__) || defined(__clang__)
#define TN_IMPL_IN_CALLER __attribute__((always_inline))
#elif defined(_MSC_VER)
#define TN_IMPL_IN_CALLER __forceinline
#else
#define TN_IMPL_IN_CALLER
#endif

namespace tenure {

/* Owns a heap. */
class heap {
  public:
    /* As tn_heap_create. It is inlined because it passes on the sizes of the caller's structs.
     * Moves: no. Fails: the heap is false, with the cause in `error`. Threads: any. */
    TN_IMPL_IN_CALLER explicit heap(const tn_binding *binding = nullptr,
                                    const tn_options *options = nullptr,
                                    tn_error *error = nullptr) noexcept
        : heap_(tn_heap_create(binding, options, error)) {
    }

    /* Moves: no. Fails: as misuse, while another thread is attached. Threads: any. */
    ~heap() {
        tn_heap_destroy(heap_);
    }

    /* Takes over the heap of `other`, which becomes false. Moves: no. Fails: never. Threads: any.
     */
    heap(heap &&other) noexcept : heap_(other.heap_) {
        other.heap_ = nullptr;
    }

    /* The same, after destroying the present heap. Moves, Fails, Threads: as the destructor. */
    heap &operator=(heap &&other) noexcept {
        if (this == &other) return *this;
        tn_heap_destroy(heap_);
        heap_ = other.heap_;
        other.heap_ = nullptr;
        return *this;
    }

    /* Whether there is a heap, and that heap or null. Moves: no. Fails: never. Threads: any. */
    explicit operator bool() const noexcept {
        return heap_ != nullptr;
    }
    tn_heap *get() const noexcept {
        return heap_;
    }

  private:
    tn_heap *heap_;
};

/* Keeps the calling thread attached to a heap. */
class attachment {
  public:
    /* As tn_attach. Moves: yes. Fails: the attachment is false, with the cause in `error`, for a
     * null heap, no memory or a thread that is attached already. Threads: any. */
    explicit attachment(tn_heap *to, tn_error *error = nullptr) noexcept
        : m_(tn_attach(to, error)) {
    }

    /* Moves: yes. Fails: never. Threads: owner. */
    ~attachment() {
        if (m_) tn_detach(m_);
    }

    attachment(const attachment &) = delete;
    attachment &operator=(const attachment &) = delete;

    /* Whether there is a mutator, and that mutator or null. Moves: no. Fails: never.
     * Threads: any. */
    explicit operator bool() const noexcept {
        return m_ != nullptr;
    }
    tn_mutator *get() const noexcept {
        return m_;
    }

  private:
    tn_mutator *m_;
};

/* A root for a T or null, until the current scope closes. It takes and gives plain addresses in
 * every slot format. Copies share one slot, as copies of a tn_handle do. */
template <typename T> class handle {
  public:
    /* Moves: no. Fails: the handle is not ok, as with tn_root. Threads: owner. */
    handle(tn_mutator *m, T *object) noexcept : m_(m), raw_(tn_root_object(m, object)) {
    }

    /* Gives a type to a handle from the C API, which holds a reference or 0.
     * Moves: no. Fails: never. Threads: any. */
    handle(tn_mutator *m, tn_handle raw) noexcept : m_(m), raw_(raw) {
    }

    /* Whether making the handle succeeded, and the handle for the C API.
     * Moves: no. Fails: never. Threads: any. */
    bool ok() const noexcept {
        return tn_handle_ok(raw_);
    }
    tn_handle raw() const noexcept {
        return raw_;
    }

    /* The object's address, until the next call that moves. Keep such calls out of an expression
     * that uses it: the compiler may read the handle first. A store through it needs the barrier.
     * Moves: no. Fails: never, if the handle is ok. Threads: owner. */
    T *get() const noexcept {
        return static_cast<T *>(tn_get_object(m_, raw_));
    }
    T *operator->() const noexcept {
        return get();
    }

    /* Roots another object instead. Moves: no. Fails: never, if the handle is ok. Threads: owner.
     */
    void set(T *object) const noexcept {
        tn_set_object(m_, raw_, object);
    }

  private:
    tn_mutator *m_;
    tn_handle raw_;
};

/* Releases the handles that are made during its life. */
class scope {
  public:
    /* Moves: no. Fails: never. Threads: owner. */
    explicit scope(tn_mutator *m) noexcept : m_(m), raw_(tn_scope_open(m)) {
    }

    /* Moves: no. Fails: never. Threads: owner, on the root stack where it was opened. */
    ~scope() {
        if (open_) tn_scope_close(m_, raw_);
    }

    scope(const scope &) = delete;
    scope &operator=(const scope &) = delete;

    /* Closes the scope now, and roots the object again in the enclosing one. Call it at most once,
     * and not while an inner guard is alive.
     * Moves: no. Fails: never for a handle made in this scope, else as tn_root. Threads: owner. */
    template <typename T> handle<T> escape(handle<T> result) noexcept {
        open_ = false;
        return handle<T>(m_, tn_scope_escape(m_, raw_, result.raw()));
    }

  private:
    tn_mutator *m_;
    tn_scope raw_;
    bool open_ = true;
};

/* Owns a root for a T or null that outlives scopes. It stays with one mutator; tn_persist makes a
 * root that can pass between threads. */
template <typename T> class persistent {
  public:
    /* Moves: no. Fails: the handle is not ok, for no memory. Threads: owner. */
    persistent(tn_mutator *m, T *object) noexcept : m_(m), raw_(tn_persist_word(m, 0)) {
        if (ok()) set(object);
    }

    /* Moves: no. Fails: never. Threads: owner. */
    ~persistent() {
        tn_release(m_, raw_);
    }

    /* Both take over the root of `other`, which is then not ok. Assignment first releases the
     * present root. Moves: no. Fails: never. Threads: owner. */
    persistent(persistent &&other) noexcept : m_(other.m_), raw_(other.raw_) {
        other.raw_ = tn_handle();
    }
    persistent &operator=(persistent &&other) noexcept {
        if (this == &other) return *this;
        tn_release(m_, raw_);
        m_ = other.m_;
        raw_ = other.raw_;
        other.raw_ = tn_handle();
        return *this;
    }

    /* Moves, Fails, Threads: as the members of `handle` with these names. */
    bool ok() const noexcept {
        return tn_handle_ok(raw_);
    }
    tn_handle raw() const noexcept {
        return raw_;
    }
    T *get() const noexcept {
        return static_cast<T *>(tn_get_object(m_, raw_));
    }
    T *operator->() const noexcept {
        return get();
    }
    void set(T *object) noexcept {
        tn_set_object(m_, raw_, object);
    }

  private:
    tn_mutator *m_;
    tn_handle raw_;
};

/* A blocking region, with the rules of tn_blocking_enter. Make it a local variable: the region must
 * begin and end in one function, which is why both members are inlined. */
class blocking_region {
  public:
    /* Moves: yes. Fails: as misuse, inside another region. Threads: owner. */
    TN_IMPL_IN_CALLER explicit blocking_region(tn_mutator *m) noexcept : m_(m) {
        tn_blocking_enter(m);
    }

    /* Moves: yes. Fails: never. Threads: the one that entered. */
    TN_IMPL_IN_CALLER ~blocking_region() {
        tn_blocking_leave(m_);
    }

    blocking_region(const blocking_region &) = delete;
    blocking_region &operator=(const blocking_region &) = delete;

  private:
    tn_mutator *m_;
};

} // namespace tenure

#undef TN_IMPL_IN_CALLER
#endif
