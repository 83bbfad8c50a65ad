#include "src/meg/pending.h"

#include <sys/queue.h>

TAILQ_HEAD(entry_queue, entry);

struct share {
    const struct source *source;
    /* Oldest first, indexed by `is_carrier`. */
    struct entry_queue queues[2];
    bool has_overflowed;
    LIST_ENTRY(share) link;
};

/* What is known of one ID. Each source's copy is kept apart, so that none can displace another's.
 */
struct file {
    struct event_id id;
    LIST_HEAD(, entry) copies, waiters;
    uint32_t carriers;
};

struct entry {
    struct waiting waiting;
    struct share *share;
    struct file *own, *awaited;
    LIST_ENTRY(entry) as_copy, as_waiter;
    TAILQ_ENTRY(entry) in_queue;
};

struct pending {
    struct map files;
    LIST_HEAD(, share) shares;
    uint32_t count;
};

struct pending *pending_new(void)
{
    return NEW(struct pending);
}

uint32_t pending_count(const struct pending *pending)
{
    return pending->count;
}

static struct share *share_of(const struct pending *pending, const struct source *source)
{
    struct share *share = LIST_FIRST(&pending->shares);
    while (share && share->source != source)
        share = LIST_NEXT(share, link);
    return share;
}

static struct file *open_file(struct pending *pending, const struct event_id *id)
{
    struct file *file = map_get(&pending->files, id);
    if (!file) {
        file = NEW(struct file);
        file->id = *id;
        map_set(&pending->files, id, file);
    }
    return file;
}

static void close_if_empty(struct pending *pending, struct file *file)
{
    if (!LIST_EMPTY(&file->copies) || !LIST_EMPTY(&file->waiters))
        return;
    map_set(&pending->files, &file->id, NULL);
    free(file);
}

static struct waiting take(struct pending *pending, struct entry *entry)
{
    const struct waiting waiting = entry->waiting;
    LIST_REMOVE(entry, as_copy);
    close_if_empty(pending, entry->own);
    LIST_REMOVE(entry, as_waiter);
    entry->awaited->carriers -= waiting.is_carrier;
    close_if_empty(pending, entry->awaited);
    TAILQ_REMOVE(&entry->share->queues[waiting.is_carrier], entry, in_queue);
    pending->count--;
    waiting.source->events--;
    waiting.source->bytes -= waiting.event->line.length;
    free(entry);
    return waiting;
}

static struct entry *first_copy(const struct pending *pending, const struct event_id *id)
{
    const struct file *file = map_get(&pending->files, id);
    return file ? LIST_FIRST(&file->copies) : NULL;
}

static struct entry *first_waiter(const struct pending *pending, const struct event_id *id)
{
    const struct file *file = map_get(&pending->files, id);
    return file ? LIST_FIRST(&file->waiters) : NULL;
}

/* A source's new copy takes the place of its old one, but never at the cost of the content. */
static void replace_copy(struct pending *pending, struct waiting *waiting)
{
    struct entry *copy = first_copy(pending, &waiting->event->id);
    while (copy && copy->waiting.source != waiting->source)
        copy = LIST_NEXT(copy, as_copy);
    if (!copy)
        return;
    struct event *old = take(pending, copy).event;
    const bool keeps_old = old->content != NULL;
    event_free(keeps_old ? waiting->event : old);
    if (keeps_old)
        waiting->event = old;
}

static bool make_room(struct pending *pending, struct share *share, size_t length)
{
    const struct source *source = share->source;
    while (source->events >= source->max_events || source->bytes + length > source->max_bytes) {
        if (TAILQ_EMPTY(&share->queues[false]))
            return false;
        event_free(take(pending, TAILQ_FIRST(&share->queues[false])).event);
        share->has_overflowed = true;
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
    replace_copy(pending, &waiting);
    if (!make_room(pending, share, waiting.event->line.length)) {
        event_free(waiting.event);
        return false;
    }
    struct entry *entry = NEW(struct entry);
    *entry = (struct entry){.waiting = waiting,
                            .share = share,
                            .own = open_file(pending, &waiting.event->id),
                            .awaited = open_file(pending, awaited)};
    LIST_INSERT_HEAD(&entry->own->copies, entry, as_copy);
    LIST_INSERT_HEAD(&entry->awaited->waiters, entry, as_waiter);
    TAILQ_INSERT_TAIL(&share->queues[waiting.is_carrier], entry, in_queue);
    entry->awaited->carriers += waiting.is_carrier;
    pending->count++;
    waiting.source->events++;
    waiting.source->bytes += waiting.event->line.length;
    return true;
}

void pending_release(struct pending *pending, const struct event_id *awaited,
                     waiting_list *released)
{
    for (struct entry *entry = first_waiter(pending, awaited), *next; entry; entry = next) {
        next = LIST_NEXT(entry, as_waiter);
        VEC_PUSH(*released, take(pending, entry));
    }
}

void pending_recall(struct pending *pending, const struct event_id *id, waiting_list *released)
{
    for (struct entry *entry = first_copy(pending, id), *next; entry; entry = next) {
        next = LIST_NEXT(entry, as_copy);
        if (!entry->waiting.is_carrier)
            VEC_PUSH(*released, take(pending, entry));
    }
}

/* Newest first, so that a list that is worked from its end gives them back in their order. */
static void release_queue(struct pending *pending, struct entry_queue *queue,
                          waiting_list *released)
{
    for (struct entry *entry = TAILQ_LAST(queue, entry_queue), *next; entry; entry = next) {
        next = TAILQ_PREV(entry, entry_queue, in_queue);
        VEC_PUSH(*released, take(pending, entry));
    }
}

void pending_recall_all(struct pending *pending, waiting_list *released)
{
    for (struct share *share = LIST_FIRST(&pending->shares); share; share = LIST_NEXT(share, link))
        release_queue(pending, &share->queues[false], released);
}

static void close_share(struct pending *pending, struct share *share, waiting_list *released)
{
    release_queue(pending, &share->queues[false], released);
    release_queue(pending, &share->queues[true], released);
    LIST_REMOVE(share, link);
    free(share);
}

void pending_withdraw(struct pending *pending, const struct source *source, waiting_list *released)
{
    struct share *share = share_of(pending, source);
    if (share)
        close_share(pending, share, released);
}

bool pending_is_awaited(const struct pending *pending, const struct event_id *id)
{
    return first_waiter(pending, id) != NULL;
}

bool pending_is_carried(const struct pending *pending, const struct event_id *id)
{
    const struct file *file = map_get(&pending->files, id);
    return file && file->carriers > 0;
}

bool pending_has_carrier(const struct pending *pending, const struct source *source)
{
    const struct share *share = share_of(pending, source);
    return share && !TAILQ_EMPTY(&share->queues[true]);
}

bool pending_has_lost_ancestors(const struct pending *pending, const struct source *source)
{
    return pending_has_carrier(pending, source) && share_of(pending, source)->has_overflowed;
}

void pending_free(struct pending *pending)
{
    waiting_list all = {0};
    for (struct share *share = LIST_FIRST(&pending->shares), *next; share; share = next) {
        next = LIST_NEXT(share, link);
        close_share(pending, share, &all);
    }
    VEC_EACH (waiting, all)
        event_free(waiting->event);
    VEC_FREE(all);
    map_free(&pending->files);
    free(pending);
}
