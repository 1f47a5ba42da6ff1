// The headers compile as C++, and the library's names link from it.
#include "runtime.h"

#include <memory>

int main() {
    const std::unique_ptr<tn_heap, void (*)(tn_heap *)> heap(create_heap(), tn_heap_destroy);
    exercise(tn_attach(heap.get(), nullptr));
    require_libc_malloc();
}
