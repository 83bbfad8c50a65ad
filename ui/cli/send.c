/* The commands send and msg: one message, or each line of stdin as it comes. */
#include "src/base/limits.h"
#include "src/base/text.h"
#include "src/input/text_file.h"
#include "ui/cli/cli.h"
#include "ui/cli/moves.h"
#include "ui/commands/chat.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Lines that are there already share one sync. */
enum { BATCH_LINES = 256 };

static bool send_one(struct invocation *call, struct span line, struct buffer *ids)
{
    const char *type = option(call, "type"), *room = call->room.text;
    struct meg_id written;
    /* The library would take the line for shorter than it is. */
    if (memchr(line.bytes, '\0', line.length))
        return text_check("a message", line, MAX_MESSAGE_BYTES, &call->error) &&
               FAIL(&call->error, "a message may have no NUL");
    char *text = copy_bytes(line.bytes, line.length);
    const bool ok = called(call, type ? meg_publish(call->client, room, type, text, &written)
                                      : (option(call, "me") ? meg_emote : meg_send)(
                                            call->client, room, text, call->event.text, &written));
    free(text);
    if (ok)
        buffer_printf(ids, "%s\n", written.text);
    return ok;
}

static void print_ids(const struct invocation *call, struct buffer *ids)
{
    fputs(buffer_text(ids), call->out);
    fflush(call->out);
    buffer_free(ids);
}

/* A slow writer, such as a sensor, has its lines delivered while it is silent. */
static void await_input(const struct invocation *call)
{
    meg_wake_on(call->client, STDIN_FILENO, true);
    while (poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) == 0)
        meg_wait(call->client, -1);
    meg_wake_on(call->client, STDIN_FILENO, false);
}

/* Sends the line, and those that are there after it. What was stored before a failure is reported.
 */
static bool send_batch(struct invocation *call, struct text_file *file, struct span line)
{
    struct buffer ids = {0}, warnings = {0};
    if (!called(call, meg_begin(call->client, call->room.text)))
        return false;
    bool ok = true;
    for (uint32_t count = 1; ok; count++) {
        if (text_trim(line).length > 0 && !send_one(call, line, &ids))
            ok =
                FAIL_AT(&call->error, "line %llu", (unsigned long long)text_file_line_number(file));
        if (!ok || count == BATCH_LINES || !text_file_has_line(file))
            break;
        ok = text_file_line(file, MAX_MESSAGE_BYTES, &line, &call->error) == READ_MORE;
    }
    const bool is_stored = called(call, meg_commit(call->client));
    if (is_stored && ids.length > 0)
        moves_add_warnings(call, &warnings);
    fputs(buffer_text(&warnings), call->err);
    buffer_free(&warnings);
    if (is_stored)
        print_ids(call, &ids);
    buffer_free(&ids);
    return ok && is_stored;
}

static bool send_lines(struct invocation *call)
{
    /* An address that was silent at the start may answer by the end. */
    ((struct globals *)call->front_end)->unreachable = (struct error){0};
    /* Before stdin is read, so that a writer who may not write learns of it at once. */
    if (!called(call, meg_begin(call->client, call->room.text)) ||
        !called(call, meg_commit(call->client)))
        return false;
    struct text_file *file = text_file_open("-", &call->error);
    enum read_result result = file ? READ_MORE : READ_FAILED;
    while (result == READ_MORE) {
        struct span line;
        if (!text_file_has_line(file))
            await_input(call);
        result = text_file_line(file, MAX_MESSAGE_BYTES, &line, &call->error);
        if (result == READ_MORE && !send_batch(call, file, line))
            result = READ_FAILED;
    }
    text_file_close(file);
    return result == READ_END;
}

bool run_send(struct invocation *call)
{
    struct buffer ids = {0};
    if (option(call, "type") && (option(call, "reply") || option(call, "me")))
        return MISUSED(call, "--type goes with neither --reply nor --me");
    if (option(call, "reply") && !find_event(call, option(call, "reply")))
        return false;
    if (strcmp(argument(call, 0), "-") == 0)
        return send_lines(call);
    const bool ok = send_one(call, span_of(argument(call, 0)), &ids);
    print_ids(call, &ids);
    return ok;
}

bool run_msg_or_lines(struct invocation *call)
{
    if (!argument(call, 1) || strcmp(argument(call, 1), "-") != 0)
        return run_msg(call);
    return open_conversation(call) && send_lines(call);
}
