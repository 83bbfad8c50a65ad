#include "src/meg/pending.h"

#include <sodium.h>
#include <sys/queue.h>

LIST_HEAD(entry_list, entry);
TAILQ_HEAD(entry_queue, entry);

struct share {
    const struct source *source;
    /* Oldest first, indexed by `vouches`. */
    struct entry_queue queues[2];
    LIST_ENTRY(share) link;
};

struct entry {
    struct waiting waiting;
    struct event_id awaited;
    uint8_t copy_key[KEY_BYTES];
    struct share *share;
    LIST_ENTRY(entry) same_awaited;
    TAILQ_ENTRY(entry) same_queue;
};

struct pending {
    /* Of struct entry_list. */
    struct map by_awaited;
    /* Each source's copy is kept apart, so that none can displace another's. */
    struct map copies;
    LIST_HEAD(, share) shares;
};

struct pending *pending_new(void)
{
    return NEW(struct pending);
}

uint32_t pending_count(const struct pending *pending)
{
    return pending->copies.count;
}

static struct share *share_of(const struct pending *pending, const struct source *source)
{
    struct share *share = LIST_FIRST(&pending->shares);
    while (share && share->source != source)
        share = LIST_NEXT(share, link);
    return share;
}

static struct waiting take(struct pending *pending, struct entry *entry)
{
    const struct waiting waiting = entry->waiting;
    struct entry_list *siblings = map_get(&pending->by_awaited, &entry->awaited);
    LIST_REMOVE(entry, same_awaited);
    if (LIST_EMPTY(siblings)) {
        map_set(&pending->by_awaited, &entry->awaited, NULL);
        free(siblings);
    }
    TAILQ_REMOVE(&entry->share->queues[waiting.vouches], entry, same_queue);
    map_set(&pending->copies, entry->copy_key, NULL);
    waiting.source->events--;
    waiting.source->bytes -= waiting.event->line.length;
    free(entry);
    return waiting;
}

static bool make_room(struct pending *pending, struct share *share, size_t length)
{
    const struct source *source = share->source;
    while (source->events >= source->max_events || source->bytes + length > source->max_bytes) {
        if (TAILQ_EMPTY(&share->queues[false]))
            return false;
        event_free(take(pending, TAILQ_FIRST(&share->queues[false])).event);
    }
    return true;
}

bool pending_add(struct pending *pending, const struct event_id *awaited, struct waiting waiting)
{
    struct share *share = share_of(pending, waiting.source);
    if (!share) {
        share = NEW(struct share);
        share->source = waiting.source;
        TAILQ_INIT(&share->queues[false]);
        TAILQ_INIT(&share->queues[true]);
        LIST_INSERT_HEAD(&pending->shares, share, link);
    }
    uint8_t key[KEY_BYTES];
    const uint32_t copy[] = {waiting.source->number, waiting.event->content != NULL};
    crypto_generichash(key, sizeof key, (const uint8_t *)copy, sizeof copy, waiting.event->id.bytes,
                       KEY_BYTES);
    const bool known = map_get(&pending->copies, key) != NULL;
    if (known || !make_room(pending, share, waiting.event->line.length)) {
        event_free(waiting.event);
        return known;
    }

    struct entry *entry = NEW(struct entry);
    *entry = (struct entry){.waiting = waiting, .awaited = *awaited, .share = share};
    memcpy(entry->copy_key, key, sizeof key);
    map_set(&pending->copies, key, entry);
    struct entry_list *siblings = map_get(&pending->by_awaited, awaited);
    if (!siblings) {
        siblings = NEW(struct entry_list);
        map_set(&pending->by_awaited, awaited, siblings);
    }
    LIST_INSERT_HEAD(siblings, entry, same_awaited);
    TAILQ_INSERT_TAIL(&share->queues[waiting.vouches], entry, same_queue);
    waiting.source->events++;
    waiting.source->bytes += waiting.event->line.length;
    return true;
}

void pending_release(struct pending *pending, const struct event_id *awaited,
                     waiting_list *released)
{
    const struct entry_list *siblings;
    while ((siblings = map_get(&pending->by_awaited, awaited)))
        VEC_PUSH(*released, take(pending, LIST_FIRST(siblings)));
}

void pending_withdraw(struct pending *pending, const struct source *source, waiting_list *withdrawn)
{
    struct share *share = share_of(pending, source);
    if (!share)
        return;
    for (size_t i = 0; i < COUNT_OF(share->queues); i++) {
        for (struct entry *entry = TAILQ_FIRST(&share->queues[i]), *next; entry; entry = next) {
            next = TAILQ_NEXT(entry, same_queue);
            VEC_PUSH(*withdrawn, take(pending, entry));
        }
    }
    LIST_REMOVE(share, link);
    free(share);
}

bool pending_has_voucher(const struct pending *pending, const struct source *source)
{
    const struct share *share = share_of(pending, source);
    return share && !TAILQ_EMPTY(&share->queues[true]);
}

void pending_free(struct pending *pending)
{
    waiting_list all = {0};
    for (const struct share *share = LIST_FIRST(&pending->shares), *next; share; share = next) {
        next = LIST_NEXT(share, link);
        pending_withdraw(pending, share->source, &all);
    }
    VEC_EACH (waiting, all)
        event_free(waiting->event);
    VEC_FREE(all);
    map_free(&pending->by_awaited);
    map_free(&pending->copies);
    free(pending);
}
