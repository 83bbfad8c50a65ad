/* The graph command. A dump needs no home. */
#include "ui/cli/cli.h"
#include "ui/commands/resolve.h"
#include "ui/graph/picture.h"
#include "ui/terminal/app.h"

#include <sys/ioctl.h>
#include <unistd.h>

static bool read_options(struct invocation *call, struct picture_options *options)
{
    const char *no_colour = getenv("NO_COLOR");
    struct winsize size = {0};
    uint64_t last = NONE;
    const bool is_terminal = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0;
    *options = (struct picture_options){.format = MB_CUR_MAX > 1 || !is_terminal ? PICTURE_TEXT
                                                                                 : PICTURE_ASCII,
                                        .colour = is_terminal && !(no_colour && *no_colour),
                                        .columns = size.ws_col,
                                        .fold = option(call, "fold") != NULL};
    if (!argument(call, 0) == !option(call, "file"))
        return MISUSED(call, "give either a room or --file");
    if (option(call, "format") && !picture_format_parse(option(call, "format"), &options->format))
        return MISUSED(call, "--format must be text, ascii, dot, svg or json");
    if (option(call, "file") ? option(call, "last") : option(call, "interactive"))
        return MISUSED(
            call,
            "--last is for a room, and --interactive for a file; in the UI, F2 explores a room");
    if (!option_number(call, "last", 1, NONE, &last))
        return false;
    options->last = (uint32_t)last;
    return true;
}

static int by_room_id(const void *left, const void *right)
{
    return strcmp(((const struct subject *)left)->dump->id,
                  ((const struct subject *)right)->dump->id);
}

static bool explore(struct invocation *call, const struct dump *dump)
{
    const struct globals *globals = call->front_end;
    struct settings settings;
    const bool ok = home_read_settings(globals->home, &settings, &call->error) &&
                    app_explore_dump(dump, &settings, &call->error);
    settings_free(&settings);
    return ok;
}

static bool draw_dump(struct invocation *call, struct picture_options options)
{
    struct text_file *file = text_file_open(option(call, "file"), &call->error);
    struct dump dump = {0};
    bool ok = file && dump_read(file, &dump, &call->error);
    VEC_EACH (warning, dump.warnings)
        if (ok)
            say(call->err, "megchat: warning: %s", *warning);
    struct subject *subjects = allocate(dump.rooms.count, sizeof *subjects);
    for (uint32_t i = 0; i < dump.rooms.count; i++)
        subjects[i].dump = &dump.rooms.at[i];
    if (ok) {
        qsort(subjects, dump.rooms.count, sizeof *subjects, by_room_id);
        if (option(call, "interactive"))
            ok = explore(call, &dump);
        else
            ok = picture_write(call->out, subjects, dump.rooms.count, options, &call->error);
        if (!ok)
            error_prefix(&call->error, "%s", option(call, "file"));
    }
    free(subjects);
    dump_free(&dump);
    return ok;
}

bool run_graph(struct invocation *call)
{
    const struct globals *globals = call->front_end;
    struct picture_options options;
    if (!read_options(call, &options))
        return false;
    if (option(call, "file"))
        return draw_dump(call, options);
    if (!client_open(call->client, globals->home, true, &call->error))
        return false;
    call->store = resolve_room(call->client->replica, argument(call, 0), &call->error);
    if (!call->store)
        return false;
    return picture_write(call->out, &(struct subject){.store = call->store}, 1, options,
                         &call->error);
}
