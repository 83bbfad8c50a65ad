#include "net/sync/room/reports.h"

#include "data/member/membership.h"
#include "src/base/logger.h"
#include "src/room/aftermath.h"

#include <sodium.h>

/* Takes the lines. */
static void send_if_new(struct route *route, enum frame_type type, struct buffer *lines,
                        uint8_t last_hash[KEY_BYTES])
{
    uint8_t hash[KEY_BYTES];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)buffer_text(lines), lines->length, NULL,
                       0);
    if (lines->length > 0 && memcmp(hash, last_hash, sizeof hash) != 0)
        route_say(route, type, NULL, lines);
    memcpy(last_hash, hash, sizeof hash);
    buffer_free(lines);
}

static void add_deletions(struct store *store, struct buffer *lines)
{
    index_list nodes = {0};
    aftermath_add_stranded_deletions(store_room(store), &nodes);
    for (uint32_t i = 0; i < MIN(nodes.count, MAX_FRAME_EVENTS) &&
                         lines->length < MAX_FRAME_BYTES - 2 * MAX_LINE_BYTES;
         i++)
        if (store_add_line(store, nodes.at[i], lines))
            buffer_add_text(lines, "\n");
    VEC_FREE(nodes);
}

void reports_send(struct reports *reports, struct route *route, const struct user_id *key)
{
    const struct room *room = store_room(route->store);
    struct buffer lines = {0};
    if (graph_dropouts(room_graph(room))->count == 0)
        return;
    add_deletions(route->store, &lines);
    send_if_new(route, FRAME_DELETIONS, &lines, reports->deletions_hash);
    if (room_rank(room, room_find_user(room, key)) >= RANK_MODERATOR) {
        membership_add_waiting_report(route->store, &lines);
        send_if_new(route, FRAME_WAITING, &lines, reports->waiting_hash);
    }
}

void reports_receive_waiting(const struct route *route, const struct frame *frame)
{
    struct error error;
    if (membership_rank(route->store, store_self(route->store)) < RANK_MODERATOR)
        return;
    if (!membership_note_waiting_report(route->store, &frame->lines, &error))
        logger_failure("note who is waiting", &error);
}
