/* An intrusive, circular, doubly linked list. The list itself is a link that belongs to no item. */
#ifndef TENURE_CORE_LIST_H
#define TENURE_CORE_LIST_H

#include "core/base.h"

typedef struct list {
    struct list *prev, *next;
} list;

/* The body may remove `link`, but no other. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `link` is being declared */
#define LIST_FOR_EACH(link, head)                                                \
    for (list *link = (head)->next, *following = (link)->next; (link) != (head); \
         (link) = following, following = (link)->next)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline void list_init(list *head) {
    head->prev = head->next = head;
}

static inline bool list_is_empty(const list *head) {
    return head->next == head;
}

static inline void list_append(list *head, list *link) {
    link->prev = head->prev;
    link->next = head;
    head->prev->next = link;
    head->prev = link;
}

static inline void list_prepend(list *head, list *link) {
    list_append(head->next, link);
}

static inline void list_remove(list *link) {
    link->prev->next = link->next;
    link->next->prev = link->prev;
}

#endif
