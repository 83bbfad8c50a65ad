#include "lib/tasks/sieve.h"

#include "src/base/limits.h"
#include "src/base/pool.h"
#include "src/room/expiry.h"
#include "src/room/inner_types.h"
#include "src/room/secrecy.h"

#include <stdatomic.h>
#include <sys/param.h>

enum { BOXES_PER_SHARE = 64, FEWEST_FOR_THREADS = 256 };
/* Once a share has so much, the rest of its messages stay unsifted. */
enum { SHARE_BYTES = 256 * KIB };

/* An encrypted message. Its ciphertext is among the lines of its share. */
struct box {
    const struct room_secret *secret;
    struct user_id sender;
    size_t offset, length;
    bool *is_miss;
};

/* What one thread does at a time. */
struct share {
    struct buffer lines;
    struct box boxes[BOXES_PER_SHARE];
    uint32_t count;
};

struct sieve {
    const struct query *query;
    uint32_t extra_threads;
    /* NULL until the first large batch. */
    struct pool *helpers;
    struct room_id room;
    struct share shares[MAX_SIFTED / BOXES_PER_SHARE];
    atomic_uint filled, taken;
};

/* The last key that was looked up: most messages have that of their neighbour. */
struct last_key {
    struct buffer id;
    const struct room_secret *secret;
};

static bool skip(const char **at, const char *text)
{
    const bool is_there = strncmp(*at, text, strlen(text)) == 0;
    *at += is_there ? strlen(text) : 0;
    return is_there;
}

/* Takes the rest of a JSON string, up to its closing quote. */
static struct span take_string(const char **at)
{
    const char *start = *at;
    while (*(*at += strcspn(*at, "\"\\")) == '\\' && (*at)[1])
        *at += 2;
    return (struct span){start, (size_t)(*at - start)};
}

/* Only as megchat writes one. The body is as it stands between its quotes. */
static bool find_bare_body(const char *at, struct span *body)
{
    if (skip(&at, "{\"channel\":\"")) {
        take_string(&at);
        if (!skip(&at, "\","))
            return false;
    } else if (!skip(&at, "{")) {
        return false;
    }
    if (!skip(&at, "\"type\":\"" MESSAGE_TYPE "\",\"content\":{\"body\":\""))
        return false;
    *body = take_string(&at);
    return skip(&at, "\"}}");
}

/* It may cut the plaintext short. */
static bool is_miss(const struct query *query, struct buffer *plain)
{
    struct span body;
    if (!find_bare_body(buffer_text(plain), &body))
        return false;
    if (!query)
        return true;
    if (!memchr(body.bytes, '\\', body.length)) {
        buffer_truncate(plain, (size_t)(body.bytes - plain->bytes) + body.length);
        return !query_matches(query, body.bytes, NULL);
    }
    json_t *text = json_loadb(body.bytes - 1, body.length + 2, JSON_DECODE_ANY, NULL);
    const bool misses = text && !query_matches(query, json_string_value(text), NULL);
    json_decref(text);
    return misses;
}

static void sift_share(const struct sieve *sieve, const struct share *share)
{
    struct buffer plain = {0};
    /* It then never moves, which would leave a copy behind. */
    size_t longest = 0;
    for (uint32_t i = 0; i < share->count; i++)
        longest = MAX(longest, share->boxes[i].length);
    buffer_reserve(&plain, longest);
    for (const struct box *box = share->boxes; box < share->boxes + share->count; box++) {
        const struct box_binding binding = {&sieve->room, &box->sender, kinds[KIND_MESSAGE].type};
        const struct span ciphertext = {share->lines.bytes + box->offset, box->length};
        buffer_truncate(&plain, 0);
        if (key_box_unlock(box->secret, binding, ciphertext, &plain))
            *box->is_miss = is_miss(sieve->query, &plain);
    }
    buffer_wipe(&plain);
}

static void sift_filled_shares(void *context)
{
    struct sieve *sieve = context;
    for (unsigned next = sieve->taken; next < sieve->filled;)
        if (atomic_compare_exchange_weak(&sieve->taken, &next, next + 1))
            sift_share(sieve, &sieve->shares[next++]);
}

struct sieve *sieve_new(const struct query *query, uint32_t extra_threads)
{
    struct sieve *sieve = NEW(struct sieve);
    sieve->query = query;
    sieve->extra_threads = extra_threads;
    return sieve;
}

void sieve_free(struct sieve *sieve)
{
    if (!sieve)
        return;
    pool_free(sieve->helpers);
    for (size_t i = 0; i < COUNT_OF(sieve->shares); i++)
        buffer_free(&sieve->shares[i].lines);
    free(sieve);
}

/* NULL if this user cannot open it. It lasts until the room or its keys change. */
static const struct room_secret *find_secret(struct store *store, struct span id,
                                             struct last_key *last)
{
    if (id.length == last->id.length && memcmp(id.bytes, buffer_text(&last->id), id.length) == 0)
        return last->secret;
    const uint32_t epoch = epochs_find(store_epochs(store), id),
                   key = secrecy_find_key(store_room(store), id);
    buffer_splice(&last->id, 0, last->id.length, id);
    if (epoch != NONE)
        last->secret = epoch_ring_open(store_epoch_ring(store), epoch);
    else
        last->secret = key == NONE ? NULL : keyring_open(store_keyring(store), key);
    return last->secret;
}

/* Adds the node's line to the share. False unless that is a message whose key is at hand. */
static bool read_box(struct store *store, uint32_t node, struct last_key *last, struct share *share)
{
    const struct room *room = store_room(store);
    const size_t start = share->lines.length;
    if (start > SHARE_BYTES || room_kind(room, node) != KIND_MESSAGE ||
        expiry_is_past(room, node) || !store_has_content(store, node) ||
        !store_add_line(store, node, &share->lines))
        return false;
    const char *at = share->lines.bytes + start;
    if (!skip(&at, "{\"content\":{\"ciphertext\":\""))
        return false;
    const struct span ciphertext = take_string(&at);
    if (!skip(&at, "\",\"key_id\":\""))
        return false;
    struct box *box = &share->boxes[share->count];
    *box = (struct box){.secret = find_secret(store, take_string(&at), last),
                        .sender = *room_user_id(room, graph_node(room_graph(room), node)->author),
                        .offset = (size_t)(ciphertext.bytes - share->lines.bytes),
                        .length = ciphertext.length};
    return box->secret != NULL;
}

void sieve_sift(struct sieve *sieve, struct store *store, const index_list *nodes, bool *misses)
{
    struct last_key last = {0};
    if (!sieve->helpers && sieve->extra_threads > 0 && nodes->count >= FEWEST_FOR_THREADS)
        sieve->helpers = pool_new(sieve->extra_threads, sift_filled_shares, sieve);
    sieve->room = *store_id(store);
    sieve->filled = sieve->taken = 0;
    for (uint32_t first = 0; first < nodes->count; first += BOXES_PER_SHARE) {
        struct share *share = &sieve->shares[sieve->filled];
        share->count = 0;
        buffer_truncate(&share->lines, 0);
        for (uint32_t i = first; i < MIN(nodes->count, first + BOXES_PER_SHARE); i++) {
            misses[i] = false;
            if (read_box(store, nodes->at[i], &last, share))
                share->boxes[share->count++].is_miss = &misses[i];
        }
        sieve->filled++;
        pool_request(sieve->helpers, first + BOXES_PER_SHARE < nodes->count);
    }
    sift_filled_shares(sieve);
    pool_cancel(sieve->helpers);
    buffer_free(&last.id);
}
