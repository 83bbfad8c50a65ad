/* What each client address has open, and has stored lately. IPv6 addresses count by their /64. */
#ifndef MEGCHAT_NET_RELAY_ADDRESS_BOOK_H
#define MEGCHAT_NET_RELAY_ADDRESS_BOOK_H

#include "src/base/table.h"

/* 0 stands for no limit. */
struct address_limits {
    uint32_t connections;
    uint64_t bytes_per_day;
};

/* Zeroed but for its limits, it is empty. */
struct address_book {
    struct address_limits limits;
    struct map entries;
    uint32_t tidy_from;
};

void address_book_free(struct address_book *book);
/* Counts a socket that is no WebSocket yet, or returns false. A few get in past the limit, so that
 * they can be told of it in words. */
bool address_book_start_waiting(struct address_book *book, const char *address, int64_t now);
void address_book_stop_waiting(struct address_book *book, const char *address);
/* Counts the connection, and tells whether it is within the limit. */
bool address_book_enter(struct address_book *book, const char *address, int64_t now);
void address_book_leave(struct address_book *book, const char *address);
/* These two are for an address that has a connection. */
bool address_book_may_store(struct address_book *book, const char *address, uint64_t bytes,
                            int64_t now);
void address_book_charge(struct address_book *book, const char *address, uint64_t bytes);

#endif
