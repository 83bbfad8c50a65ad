/* Commands about single messages, and about the stored events. */
#include "src/base/text.h"
#include "src/input/path.h"
#include "ui/commands/chat.h"
#include "ui/commands/transcript.h"
#include "ui/text/emoji.h"

#include <errno.h>
#include <strings.h>

static bool report(struct invocation *call, enum meg_code code, const struct meg_id *written)
{
    if (code == MEG_OK)
        tell_made(call, written);
    return called(call, code);
}

bool run_edit(struct invocation *call)
{
    struct meg_id written;
    return report(
        call,
        meg_edit(call->client, call->room.text, call->event.text, argument(call, 0), &written),
        &written);
}

bool run_delete(struct invocation *call)
{
    struct meg_id written;
    return report(call, meg_delete(call->client, call->room.text, call->event.text, &written),
                  &written);
}

bool run_react(struct invocation *call)
{
    const char *emoji = emoji_named(argument(call, 0));
    struct meg_id written;
    return report(call,
                  meg_react(call->client, call->room.text, call->event.text,
                            emoji && call->reply ? emoji : argument(call, 0), &written),
                  &written);
}

bool export_to_file(struct meg *meg, const char *room, const char *path, bool as_transcript,
                    struct error *error)
{
    FILE *file = fopen(path, "wxe");
    if (!file && errno == EEXIST)
        return FAIL(error, "%s exists, and export overwrites nothing: name a new file", path);
    if (!file)
        return FAIL_ERRNO(error, "cannot create %s", path);
    const enum meg_code code = as_transcript ? transcript_write(meg, room, NULL, INT64_MIN, file)
                                             : meg_export(meg, room, file);
    if (code != MEG_OK)
        error_set(error, "%s", meg_error(meg));
    if (ferror(file) | fclose(file))
        return FAIL_ERRNO(error, "cannot write %s", path);
    return code == MEG_OK;
}

/* In the UI no shell has read the argument, and standard input and output are the terminal. */
static bool add_named_file(struct buffer *path, struct invocation *call)
{
    const char *text = argument(call, 0);
    if (call->reply && strcmp(text, "-") == 0)
        return FAIL(&call->error, "standard input is the terminal here: name a file");
    (call->reply ? path_add_typed : buffer_add_text)(path, text);
    return true;
}

bool run_export(struct invocation *call)
{
    /* The front end names a failure of its own output. */
    if (!argument(call, 0))
        return called(call, meg_export(call->client, call->room.text, call->out)) ||
               ferror(call->out);
    struct buffer path = {0};
    if (!add_named_file(&path, call))
        return false;
    const char *extension = strrchr(buffer_text(&path), '.');
    const bool as_transcript = call->reply && extension && strcasecmp(extension, ".txt") == 0;
    /* The main channel's has all the others too. */
    char *end = strchr(call->room.text, '\0') - 1;
    if (as_transcript && *end == '#')
        *end = '\0';
    const bool ok = export_to_file(call->client, call->room.text, buffer_text(&path), as_transcript,
                                   &call->error);
    tell_remarks(call);
    if (ok && call->reply)
        tell(call, "Written to %s.", buffer_text(&path));
    buffer_free(&path);
    return ok;
}

bool run_import(struct invocation *call)
{
    struct meg_tally *tally;
    struct buffer path = {0};
    const bool was_read = add_named_file(&path, call) &&
                          called(call, meg_import(call->client, buffer_text(&path), &tally));
    buffer_free(&path);
    if (!was_read)
        return false;
    tell(call, "%llu imported, %llu already known, %llu void, %llu refused, %llu lacking a parent",
         (unsigned long long)tally->events, (unsigned long long)tally->known,
         (unsigned long long)tally->voided, (unsigned long long)tally->refused,
         (unsigned long long)tally->lacking_parent);
    const bool ok = tally->refused + tally->lacking_parent == 0;
    call->error.message[0] = '\0';
    meg_free(tally);
    return ok;
}

bool run_verify(struct invocation *call)
{
    struct meg_tally *tally;
    if (argument(call, 0))
        return verify_person(call);
    if (call->options.count > 0)
        return MISUSED(call, "say whose key");
    if (!called(call, meg_verify(call->client, &tally)))
        return false;
    const bool ok = tally->damages == 0;
    tell(call, "%llu events in %llu room%s: %s", (unsigned long long)tally->events,
         (unsigned long long)tally->rooms, text_plural(tally->rooms),
         ok ? "all sound" : "damage found");
    call->error.message[0] = '\0';
    meg_free(tally);
    return ok;
}
