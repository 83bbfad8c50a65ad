#include "net/relay/address_book.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "src/base/hash.h"

#define DAY_MS 86400000.0

enum { NETWORK_BYTES = 8, LEAST_TIDIED = 1024, SOCKETS_PAST_THE_LIMIT = 8 };

struct entry {
    /* Sockets that have not upgraded, and WebSockets within the limit and past it. */
    uint32_t waiting, admitted, refused;
    /* It drains at the day's allowance in a day. */
    double debt;
    int64_t drained_at;
};

struct key {
    uint8_t bytes[KEY_BYTES];
};

static struct key key_of(const char *address)
{
    struct key key = {{0}};
    struct in6_addr binary;
    if (inet_pton(AF_INET6, address, &binary) == 1)
        hash_bytes(key.bytes, &binary, NETWORK_BYTES);
    else
        hash_bytes(key.bytes, address, strlen(address) + 1);
    return key;
}

void address_book_free(struct address_book *book)
{
    VEC_EACH (slot, book->entries.slots)
        free(slot->value);
    map_free(&book->entries);
}

static void drain(const struct address_book *book, struct entry *entry, int64_t now)
{
    entry->debt = MAX(0, entry->debt - (double)book->limits.bytes_per_day *
                                           (double)(now - entry->drained_at) / DAY_MS);
    entry->drained_at = now;
}

static uint64_t count_sockets(const struct entry *entry)
{
    return (uint64_t)entry->waiting + entry->admitted + entry->refused;
}

static void tidy(struct address_book *book, int64_t now)
{
    struct map kept = {0};
    VEC_EACH (slot, book->entries.slots) {
        struct entry *entry = slot->value;
        if (!entry)
            continue;
        drain(book, entry, now);
        if (count_sockets(entry) > 0 || entry->debt > 0)
            map_set(&kept, slot->key, entry);
        else
            free(entry);
    }
    map_free(&book->entries);
    book->entries = kept;
    book->tidy_from = 2 * kept.count;
}

static struct entry *find_or_add(struct address_book *book, const char *address, int64_t now)
{
    const struct key key = key_of(address);
    if (book->entries.count >= MAX(LEAST_TIDIED, book->tidy_from))
        tidy(book, now);
    struct entry *entry = map_get(&book->entries, &key);
    if (!entry) {
        entry = NEW(struct entry);
        entry->drained_at = now;
        map_set(&book->entries, &key, entry);
    }
    return entry;
}

static struct entry *entry_of(const struct address_book *book, const char *address)
{
    const struct key key = key_of(address);
    return map_get(&book->entries, &key);
}

bool address_book_start_waiting(struct address_book *book, const char *address, int64_t now)
{
    struct entry *entry = find_or_add(book, address, now);
    const uint64_t limit = book->limits.connections;
    if (limit > 0 && count_sockets(entry) >= limit + SOCKETS_PAST_THE_LIMIT)
        return false;
    entry->waiting++;
    return true;
}

void address_book_stop_waiting(struct address_book *book, const char *address)
{
    entry_of(book, address)->waiting--;
}

/* The refused take no place here, or one too many in a burst would have all of it refused. */
bool address_book_enter(struct address_book *book, const char *address, int64_t now)
{
    struct entry *entry = find_or_add(book, address, now);
    const uint32_t limit = book->limits.connections;
    const bool is_within = limit == 0 || entry->admitted + entry->waiting < limit;
    entry->admitted += is_within;
    entry->refused += !is_within;
    return is_within;
}

/* It is not known which one has left. Guessing a refused one never lets in too many. */
void address_book_leave(struct address_book *book, const char *address)
{
    struct entry *entry = entry_of(book, address);
    if (entry->refused > 0)
        entry->refused--;
    else
        entry->admitted--;
}

bool address_book_may_store(struct address_book *book, const char *address, uint64_t bytes,
                            int64_t now)
{
    if (book->limits.bytes_per_day == 0)
        return true;
    struct entry *entry = entry_of(book, address);
    drain(book, entry, now);
    return entry->debt + (double)bytes <= (double)book->limits.bytes_per_day;
}

void address_book_charge(struct address_book *book, const char *address, uint64_t bytes)
{
    if (book->limits.bytes_per_day > 0)
        entry_of(book, address)->debt += (double)bytes;
}
