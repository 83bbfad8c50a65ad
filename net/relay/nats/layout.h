/* Where a room is in NATS: the names of streams and subjects. docs/formats.md lists them. */
#ifndef MEGCHAT_NET_RELAY_NATS_LAYOUT_H
#define MEGCHAT_NET_RELAY_NATS_LAYOUT_H

#include "src/base/error.h"
#include "src/meg/id.h"

/* Version 1 had one stream for all rooms. It is numbered after the shards. */
enum { SHARD_COUNT = 12, FIRST_LAYOUT = SHARD_COUNT, FILES_STREAM, STREAM_COUNT };

#define LIVE_PREFIX "megchat2-live."
#define SIGNALS_PREFIX "megchat2-signals."
#define GAP_PREFIX "megchat2-gap."
#define RECEIPTS_SUBJECT "megchat2-receipts"
#define FIRST_NEWS_PREFIX "megchat-news."

/* What a message on a room's subject says if it is no event. */
#define WORD_DROPPED "dropped"
#define WORD_EXPIRED "expired"
#define WORD_MIGRATED "migrated "

/* After a room's subject: its erased events without their content, and the days on which it was
 * used. */
#define STUBS_ENDING ".erased"
#define USE_ENDING ".used"

struct nats_name {
    char text[160];
};

struct nats_name layout_name(const char *format, ...) PRINTF_LIKE(1);
uint32_t layout_shard(const struct room_id *room);
struct nats_name layout_stream(uint32_t stream);
/* What each of the stream's subjects starts with. */
struct nats_name layout_prefix(uint32_t stream);
struct nats_name layout_room(uint32_t stream, const struct room_id *room, const char *ending);
struct nats_name layout_event(uint32_t stream, const struct room_id *room,
                              const struct event_id *event);
/* Where JetStream repeats the room's new messages, and where relays pass its signals on. */
struct nats_name layout_live(const struct room_id *room);
struct nats_name layout_signals(const struct room_id *room);
/* The room that a subject is about. `*rest` receives what follows its name. */
bool layout_parse(const char *subject, struct room_id *room, const char **rest);

#endif
