#include "net/relay/nats/file_stream.h"

#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "net/relay/nats/removal.h"

#define WHOLE_MARK ".whole-"

enum { OFFSET_BYTES = 8, PIECE_BYTES = 2 * SEALED_CHUNK_BYTES, PIECES_AT_ONCE = 16 };

static const json_t *list_subjects(struct call *call, const struct room_id *room)
{
    return json_object_get(
        json_object_get(stream_info(call, FILES_STREAM, layout_room(FILES_STREAM, room, ".>").text),
                        "state"),
        "subjects");
}

static struct nats_name mark_of(const struct room_id *room, const struct blob *blob)
{
    return layout_name("%s" WHOLE_MARK "%llu", layout_event(FILES_STREAM, room, &blob->event).text,
                       (unsigned long long)file_stored_size(&blob->label));
}

void file_stream_list(struct call *call, const struct room_id *room, kept_file_list *files)
{
    json_t *subjects = (json_t *)list_subjects(call, room);
    const char *name;
    const json_t *count;
    json_object_foreach (subjects, name, count) {
        const char *mark = strstr(name, WHOLE_MARK);
        struct kept_file file;
        if (!mark || mark - name < ID_TEXT_LENGTH)
            continue;
        struct id_text id;
        snprintf(id.text, sizeof id.text, "$%.*s", ID_TEXT_LENGTH - 1, mark - (ID_TEXT_LENGTH - 1));
        if (!event_id_parse(span_of(id.text), &file.event))
            continue;
        file.size = strtoull(mark + strlen(WHOLE_MARK), NULL, 10);
        VEC_PUSH(*files, file);
    }
}

static void remove_file(struct call *call, const struct room_id *room, const struct event_id *event)
{
    const struct nats_name subject = layout_event(FILES_STREAM, room, event);
    removal_run(call, FILES_STREAM, layout_name("%s.*", subject.text).text, 0);
    removal_run(call, FILES_STREAM, subject.text, 0);
}

void file_stream_remove(struct call *call, const struct room_id *room, const event_id_list *events)
{
    json_t *subjects = json_incref((json_t *)list_subjects(call, room));
    VEC_EACH (event, *events)
        if (json_object_get(subjects, layout_event(FILES_STREAM, room, event).text))
            remove_file(call, room, event);
    json_decref(subjects);
}

static void send_range(struct call *call, const char *subject, const struct blob *blob,
                       struct byte_range range, const atomic_bool *is_cancelled)
{
    struct buffer piece = {0};
    struct error error;
    const size_t most = MIN(PIECE_BYTES, broker_max_body(call->mailbox->broker) - OFFSET_BYTES);
    for (uint64_t done = 0, count = 1; done < range.length && call_is_ok(call);
         done += most, count++) {
        const uint64_t offset = htobe64(range.offset + done);
        buffer_splice(&piece, 0, piece.length, (struct span){(const char *)&offset, OFFSET_BYTES});
        if (*is_cancelled ||
            !blob_read(blob,
                       (struct byte_range){range.offset + done, MIN(most, range.length - done)},
                       &piece, &error))
            call_fail(call, "it cannot read its copy of the file");
        stream_send_unique(call, subject, buffer_span(&piece));
        if (count % PIECES_AT_ONCE == 0)
            call_await(call);
    }
    call_await(call);
    buffer_free(&piece);
}

void file_stream_keep(struct call *call, struct headroom *headroom, const struct room_id *room,
                      const struct blob *blob, uint64_t allowed, const atomic_bool *is_cancelled)
{
    const struct nats_name subject = layout_event(FILES_STREAM, room, &blob->event),
                           mark = mark_of(room, blob);
    const uint64_t size = file_stored_size(&blob->label), list_at = file_list_offset(&blob->label);
    kept_file_list files = {0};
    uint64_t used = 0;
    bool is_kept = false;
    file_stream_list(call, room, &files);
    VEC_EACH (file, files) {
        used += file->size;
        is_kept |= ID_EQUAL(&file->event, &blob->event);
    }
    VEC_FREE(files);
    if (is_kept)
        return;
    if (used + size > allowed)
        call_fail(call,
                  "the room's quota there has no space for this file (its files have %llu bytes)",
                  (unsigned long long)used);
    if (!headroom_claim(headroom, call, FILES_STREAM, size))
        return;
    /* A reader needs the list of hashes first. */
    send_range(call, subject.text, blob, (struct byte_range){list_at, size - list_at},
               is_cancelled);
    send_range(call, subject.text, blob, (struct byte_range){0, list_at}, is_cancelled);
    stream_send_unique(call, mark.text, span_of(""));
    call_await(call);
    headroom_settle(headroom, FILES_STREAM, size);
    if (call_is_ok(call))
        return;
    /* What there is of it would keep a full store full. */
    const struct outcome failure = call->outcome;
    call_forgive(call);
    remove_file(call, room, &blob->event);
    call->outcome = failure;
}

/* Two relays may have sent the file at once, so a piece counts only if it has what is wanted next.
 */
static enum blob_result take_piece(struct blob_writer *writer, struct span piece,
                                   struct error *error)
{
    const struct byte_range wanted = blob_writer_wanted(writer);
    uint64_t offset;
    if (piece.length <= OFFSET_BYTES)
        return BLOB_GOES_ON;
    memcpy(&offset, piece.bytes, OFFSET_BYTES);
    offset = be64toh(offset);
    if (wanted.offset < offset || wanted.offset - offset >= piece.length - OFFSET_BYTES)
        return BLOB_GOES_ON;
    const size_t skipped = OFFSET_BYTES + (size_t)(wanted.offset - offset);
    return blob_writer_add(
        writer, (struct span){piece.bytes + skipped, MIN(piece.length - skipped, wanted.length)},
        error);
}

bool file_stream_fetch(struct call *call, const struct room_id *room, const struct blob *blob,
                       const atomic_bool *is_cancelled)
{
    struct stored mark;
    struct error error;
    if (!stream_get_last(call, FILES_STREAM, mark_of(room, blob).text, &mark))
        return false;
    buffer_free(&mark.body);
    struct reader reader = {.stream = FILES_STREAM,
                            .filter = layout_event(FILES_STREAM, room, &blob->event),
                            .wants_bodies = true,
                            .until = mark.at.sequence};
    struct blob_writer *writer = blob_writer_new(blob);
    enum blob_result result = BLOB_GOES_ON;
    while (result == BLOB_GOES_ON && call_is_ok(call) && !reader_is_done(&reader) &&
           !*is_cancelled) {
        stored_list pieces = {0};
        reader_page(call, &reader, PIECES_AT_ONCE, &pieces);
        VEC_EACH (piece, pieces)
            if (result == BLOB_GOES_ON)
                result = take_piece(writer, buffer_span(&piece->body), &error);
        stored_list_free(&pieces);
    }
    blob_writer_free(writer);
    if (result == BLOB_NOT_STORED)
        call_fail(call, "%s", error.message);
    /* Else the message that marks it as whole would keep a good copy from being stored. */
    if (result != BLOB_WHOLE && !*is_cancelled)
        remove_file(call, room, &blob->event);
    return result == BLOB_WHOLE;
}
