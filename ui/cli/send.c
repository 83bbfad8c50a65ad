/* The send command: one message, or each line of stdin as it comes. */
#include "data/files/text_file.h"
#include "data/member/author.h"
#include "data/member/messages.h"
#include "lib/notices.h"
#include "lib/resolve.h"
#include "src/base/text.h"
#include "ui/cli/cli.h"
#include "ui/commands/chat.h"
#include "ui/inside/call_room.h"

#include <ev.h>
#include <poll.h>
#include <unistd.h>

/* Lines that are there already share one sync. */
enum { BATCH_LINES = 256 };

static bool send_one(struct invocation *call, struct span text, struct buffer *ids)
{
    const struct message message = {text, option(call, "me") != NULL,
                                    option(call, "reply") ? &call->event : NULL};
    const char *type = option(call, "type");
    struct event_id written;
    const bool ok = type ? message_publish(call->store, type, text, &written, &call->error)
                         : message_send(call->store, &message, &written, &call->error);
    if (ok)
        buffer_printf(ids, "%s\n", event_id_text(&written).text);
    return ok;
}

static void print_ids(struct invocation *call, struct buffer *ids)
{
    fputs(buffer_text(ids), call->out);
    fflush(call->out);
    wrote(call, ids->length > 0);
    buffer_truncate(ids, 0);
}

static void note_input(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    ev_io_stop(loop, watcher);
}

/* A slow writer, such as a sensor, has its lines delivered while it is silent. */
static void await_input(struct invocation *call)
{
    ev_io input;
    if (call->client->offline ||
        poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) != 0)
        return;
    syncer_follow(client_syncer(call->client), call->store);
    ev_io_init(&input, note_input, STDIN_FILENO, EV_READ);
    ev_io_start(EV_DEFAULT, &input);
    while (ev_is_active(&input))
        ev_run(EV_DEFAULT, EVRUN_ONCE);
}

/* Sends the line, and those that are there after it. What was stored before a failure is reported.
 */
static bool send_batch(struct invocation *call, struct text_file *file, struct span line,
                       struct buffer *ids)
{
    if (!store_begin(call->store, &call->error))
        return false;
    bool ok = true;
    for (uint32_t count = 1; ok; count++) {
        if (text_trim(line).length > 0 && !send_one(call, line, ids))
            ok =
                FAIL_AT(&call->error, "line %llu", (unsigned long long)text_file_line_number(file));
        if (!ok || count == BATCH_LINES || !text_file_has_line(file))
            break;
        ok = text_file_line(file, MAX_MESSAGE_BYTES, &line, &call->error) == READ_MORE;
    }
    if (!store_commit(call->store, &call->error))
        return false;
    struct buffer warnings = {0};
    if (ids->length > 0)
        notices_add_moves(call->store, &warnings);
    fputs(buffer_text(&warnings), call->err);
    buffer_free(&warnings);
    print_ids(call, ids);
    return ok;
}

static bool send_lines(struct invocation *call, struct buffer *ids)
{
    struct text_file *file = text_file_open("-", &call->error);
    enum read_result result = file ? READ_MORE : READ_FAILED;
    while (result == READ_MORE) {
        struct span line;
        if (!text_file_has_line(file))
            await_input(call);
        result = text_file_line(file, MAX_MESSAGE_BYTES, &line, &call->error);
        if (result == READ_MORE && !send_batch(call, file, line, ids))
            result = READ_FAILED;
    }
    text_file_close(file);
    return result == READ_END;
}

bool run_send(struct invocation *call)
{
    if (option(call, "type") && (option(call, "reply") || option(call, "me")))
        return MISUSED(call, "--type goes with neither --reply nor --me");
    if (option(call, "reply") &&
        !resolve_event(call->store, option(call, "reply"), &call->event, &call->error))
        return false;
    /* Before stdin is read, so that a writer learns at once. */
    if (!author_may(call->store, KIND_MESSAGE, &call->error))
        return false;
    call->is_unreachable &= strcmp(argument(call, 0), "-") != 0;
    struct buffer ids = {0};
    const bool ok = strcmp(argument(call, 0), "-") == 0
                        ? send_lines(call, &ids)
                        : send_one(call, span_of(argument(call, 0)), &ids);
    if (ok)
        print_ids(call, &ids);
    buffer_free(&ids);
    return ok;
}

bool run_msg_or_lines(struct invocation *call)
{
    struct buffer ids = {0};
    if (!argument(call, 1) || strcmp(argument(call, 1), "-") != 0)
        return run_msg(call);
    if (!open_conversation(call))
        return false;
    follow_room_of(call);
    /* The offer must go out too while the writer is silent. */
    VEC_EACH (store, call->client->written)
        syncer_follow(client_syncer(call->client), *store);
    const bool ok = send_lines(call, &ids);
    buffer_free(&ids);
    return ok;
}
