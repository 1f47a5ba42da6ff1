/* What Clang 14 to 18 calls in place of setjmp and longjmp.
 *
 * Each call of a function that uses setjmp has a table of the targets that it has set. The compiler
 * makes it with malloc, ends it with an id of 0, and catches every jump to look for it there. */
#include <setjmp.h>
#include <stdlib.h>

typedef struct table_entry {
    uintptr_t id;
    uint32_t label;
} table_entry;

typedef struct jump {
    struct jump_target *target;
    int value;
} jump;

/* The compiler takes a second result from here: the table's capacity. */
static uint32_t second_result;

uint32_t getTempRet0(void);
void setTempRet0(uint32_t value);
table_entry *saveSetjmp(jmp_buf target, uint32_t label, table_entry *table, uint32_t capacity);
uint32_t testSetjmp(uintptr_t id, const table_entry *table, uint32_t capacity);
_Noreturn void throw_jump(jmp_buf target, int value) __asm__("__wasm_longjmp");

uint32_t getTempRet0(void) {
    return second_result;
}

void setTempRet0(uint32_t value) {
    second_result = value;
}

table_entry *saveSetjmp(jmp_buf target, uint32_t label, table_entry *table, uint32_t capacity) {
    static uintptr_t last_id;
    uint32_t used = 0;
    while (table[used].id) used++;
    if (used == capacity) {
        capacity *= 2;
        table_entry *grown = realloc(table, (capacity + 1) * sizeof *table);
        if (!grown) abort();
        table = grown;
    }
    if (!++last_id) last_id++;
    target->id = last_id;
    table[used] = (table_entry){last_id, label};
    table[used + 1].id = 0;
    second_result = capacity;
    return table;
}

/* 0 means that the target belongs to another call. */
uint32_t testSetjmp(uintptr_t id, const table_entry *table, uint32_t capacity) {
    for (uint32_t i = 0; i < capacity && table[i].id; i++)
        if (table[i].id == id) return table[i].label;
    return 0;
}

void throw_jump(jmp_buf target, int value) {
    enum { LONGJMP_TAG = 1 };
    static jump thrown;
    thrown = (jump){target, value ? value : 1};
    __builtin_wasm_throw(LONGJMP_TAG, &thrown);
    abort();
}
