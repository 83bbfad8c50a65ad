#include "net/relay/nats/room_stream.h"

#include <stdlib.h>
#include <string.h>

#include "net/relay/nats/first_layout.h"

enum {
    PAGE_MESSAGES = 512,
    /* What JetStream stores beside a body: the subject, the ID and its own record. */
    OVERHEAD_BYTES = 160
};

static void begin_reading(struct call *call, struct room_read *read)
{
    const uint32_t shard = layout_shard(&read->room);
    struct stored last;
    const struct nats_name subject =
        layout_room(shard, &read->room, read->part == PART_STUBS ? STUBS_ENDING : "");
    stream_get_last(call, shard, subject.text, &last);
    buffer_free(&last.body);
    if (read->part == PART_EVENTS && read->position.sequence > 0 &&
        !position_equals(last.at, read->position))
        read->is_lost = (last.at.sequence <= read->position.sequence ||
                         !stream_holds(call, shard, read->position)) &&
                        call_is_ok(call);
    read->reader = (struct reader){.stream = shard,
                                   .filter = subject,
                                   .wants_bodies = true,
                                   .after = read->position.sequence,
                                   .until = read->is_lost ? 0 : last.at.sequence};
}

void room_stream_read(struct call *call, struct room_read *read)
{
    if (read->part == PART_FIRST_LAYOUT) {
        first_layout_read(call, &read->room, &read->position.sequence, &read->messages);
        read->is_done = read->messages.count == 0;
        return;
    }
    if (reader_is_done(&read->reader))
        begin_reading(call, read);
    reader_page(call, &read->reader, PAGE_MESSAGES, &read->messages);
    if (read->messages.count > 0)
        read->position = read->messages.at[read->messages.count - 1].at;
    read->is_done = reader_is_done(&read->reader);
}

/* The stub keeps the event in the graph. An empty message goes first, since nats-server 2.9 no
 * longer finds a subject's last message once that is erased. */
static void erase_copies(struct call *call, const struct room_write *write)
{
    const uint32_t shard = layout_shard(&write->room);
    bool has_padded = false;
    VEC_EACH (erasure, write->erasures) {
        /* After a restore, its number may be another message's. */
        if (!stream_holds(call, shard, erasure->at))
            continue;
        if (!has_padded)
            stream_send_unique(call, layout_room(shard, &write->room, "").text, span_of(""));
        has_padded = true;
        stream_send_unique(call, layout_room(shard, &write->room, STUBS_ENDING).text,
                           span_of(erasure->stub));
        stream_erase(call, shard, erasure->at.sequence);
    }
}

static void send_lines(struct call *call, struct headroom *headroom, struct room_write *write)
{
    const uint32_t shard = layout_shard(&write->room);
    const struct nats_name subject = layout_room(shard, &write->room, "");
    uint64_t bytes = 0;
    VEC_EACH (line, write->lines)
        bytes += strlen(*line) + OVERHEAD_BYTES;
    if (bytes == 0 || !headroom_claim(headroom, call, shard, bytes))
        return;
    VEC_EACH (line, write->lines)
        stream_send(call, subject.text, span_of(*line), write->salt);
    /* Another relay is storing the same event. If that fails, the event does not come back, and is
     * sent again. */
    call->tolerated = DUPLICATE_IN_FLIGHT;
    call_await(call);
    headroom_settle(headroom, shard, bytes);
    VEC_EACH (answer, call->answers)
        write->met_repeat |= json_get_flag(*answer, "duplicate");
}

void room_stream_write(struct call *call, struct headroom *headroom, struct room_write *write)
{
    const uint32_t shard = layout_shard(&write->room);
    const struct nats_name subject = layout_room(shard, &write->room, "");
    call->stored = &write->stored;
    send_lines(call, headroom, write);
    VEC_EACH (word, write->words)
        stream_send_unique(call, subject.text, span_of(*word));
    if (write->notes_use)
        stream_send_unique(call, layout_room(shard, &write->room, USE_ENDING).text, span_of(""));
    call_await(call);
    if (write->tells_of_gap)
        call_tell(call, layout_name(GAP_PREFIX "%s", id_text('\0', write->room.bytes).text).text,
                  span_of(""));
    erase_copies(call, write);
    VEC_EACH (event, write->erased_in_first_layout)
        first_layout_erase(call, &write->room, event);
    if (write->deleted.count > 0)
        file_stream_remove(call, &write->room, &write->deleted);
}

void room_write_free(struct room_write *write)
{
    string_list_free(&write->lines);
    string_list_free(&write->words);
    VEC_EACH (erasure, write->erasures)
        free(erasure->stub);
    VEC_FREE(write->erasures);
    VEC_FREE(write->deleted);
    VEC_FREE(write->stored);
    VEC_FREE(write->erased_in_first_layout);
}
