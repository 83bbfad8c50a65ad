/* The note by which a feed goes on where the room was closed. */
#include "net/relay/nats/feed_inner.h"

#include <sys/param.h>

#include "src/base/logger.h"

#define POSITION_NOTE "cluster2"

void feed_recall_position(struct feed *feed)
{
    const json_t *note = store_note(feed->store, POSITION_NOTE);
    struct event_id last;
    const uint32_t node = event_id_parse(json_get_span(note, "last"), &last)
                              ? graph_lookup(store_graph(feed->store), &last)
                              : NONE;
    if (node == NONE || node != json_get_integer(note, "node") ||
        (uint64_t)json_get_integer(note, "epoch") != feed->epoch)
        return;
    feed->inventory.inherited = feed->inventory.held = feed->inventory.sent = node + 1;
    feed->inventory.redactions = (uint32_t)MIN(json_get_integer(note, "redactions"),
                                               room_redaction_count(store_room(feed->store)));
    feed->parts[PART_EVENTS].position = (struct position){
        (uint64_t)json_get_integer(note, "sequence"), (uint64_t)json_get_integer(note, "mark")};
    feed->parts[PART_FIRST_LAYOUT].position.sequence = feed->migrated =
        (uint64_t)json_get_integer(note, "migrated");
    feed->parts[PART_STUBS].is_due = false;
    feed->used_at = json_get_integer(note, "used_at");
    store_wanted(feed->store, &feed->inventory.without_content);
}

void feed_save_position(struct feed *feed)
{
    const uint32_t node = feed->inventory.held - 1;
    const struct position at = feed->parts[PART_EVENTS].position;
    struct error error;
    json_t *note =
        json_pack("{sI sI sI sI sI sI sI ss}", "epoch", (json_int_t)feed->epoch, "sequence",
                  (json_int_t)at.sequence, "mark", (json_int_t)at.mark, "migrated",
                  (json_int_t)feed->migrated, "used_at", (json_int_t)feed->used_at, "redactions",
                  (json_int_t)feed->inventory.redactions, "node", (json_int_t)node, "last",
                  event_id_text(&graph_node(store_graph(feed->store), node)->id).text);
    if (!store_set_note(feed->store, POSITION_NOTE, note, &error))
        logger_failure("save a room's position in JetStream", &error);
}
