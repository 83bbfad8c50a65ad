/* The graph and status commands, for a room or a dump. A dump needs no home. */
#include "src/base/settings.h"
#include "ui/cli/cli.h"
#include "ui/commands/chat.h"
#include "ui/graph/picture.h"
#include "ui/graph/report_json.h"
#include "ui/graph/report_text.h"
#include "ui/terminal/app.h"

#include <sys/ioctl.h>
#include <unistd.h>

enum { PIPE_COLUMNS = 100 };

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
    struct settings settings;
    if (!open_home(call, MEG_SETTINGS_ONLY))
        return false;
    read_settings(call->client, &settings);
    const bool ok = app_explore_dump(dump, &settings, &call->error);
    settings_free(&settings);
    return ok;
}

static void write_report_text(FILE *file, struct subject subject, const struct report *report,
                              struct picture_options options)
{
    struct buffer text = {0};
    report_add_title(&text, subject, report);
    buffer_add_text(&text, "\n");
    report_add_text(&text, subject, report,
                    (struct report_layout){options.columns > 0 ? options.columns : PIPE_COLUMNS,
                                           options.format == PICTURE_ASCII, true, NONE});
    fputs(text.bytes, file);
    buffer_free(&text);
}

static bool write_reports(struct invocation *call, const struct subject *subjects, uint32_t count,
                          struct picture_options options)
{
    VEC(struct report *) reports = {0};
    struct buffer svg = {0};
    for (uint32_t i = 0; i < count && reports.count == i; i++) {
        struct outline *outline = outline_of(subjects[i], NONE, &call->error);
        if (!outline)
            break;
        VEC_PUSH(reports, report_new(subjects[i], outline));
        report_make(reports.at[i]);
        outline_release(outline);
    }
    const bool ok = reports.count == count;
    for (uint32_t i = 0; ok && !option(call, "svg") && i < count; i++) {
        fputs(i > 0 && !option(call, "json") ? "\n" : "", call->out);
        if (option(call, "json"))
            say_json(call->out, report_json(subjects[i], reports.at[i]));
        else
            write_report_text(call->out, subjects[i], reports.at[i], options);
    }
    if (ok && option(call, "svg"))
        report_add_svg(&svg, subjects, reports.at, count);
    fputs(buffer_text(&svg), call->out);
    buffer_free(&svg);
    VEC_EACH (report, reports)
        report_free(*report);
    VEC_FREE(reports);
    return ok;
}

static bool write_pictures(struct invocation *call, const struct subject *subjects, uint32_t count,
                           struct picture_options options)
{
    return picture_write(call->out, subjects, count, options, &call->error);
}

typedef bool writer(struct invocation *call, const struct subject *subjects, uint32_t count,
                    struct picture_options options);

static bool write_dump(struct invocation *call, writer *write_out, struct picture_options options)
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
            ok = write_out(call, subjects, dump.rooms.count, options);
        if (!ok)
            error_prefix(&call->error, "%s", option(call, "file"));
    }
    free(subjects);
    dump_free(&dump);
    return ok;
}

static bool run_with(struct invocation *call, writer *write_out)
{
    struct picture_options options;
    if (!read_options(call, &options))
        return false;
    if (option(call, "file"))
        return write_dump(call, write_out, options);
    struct subject subject = {0};
    const bool ok = open_home(call, MEG_OFFLINE) && find_room(call, argument(call, 0)) &&
                    called(call, meg_view(call->client, call->room.text, &subject.view)) &&
                    write_out(call, &subject, 1, options);
    meg_free(subject.view);
    return ok;
}

bool run_graph(struct invocation *call)
{
    return run_with(call, write_pictures);
}

/* Without --why, a room's status takes no longer for a large one. */
static bool write_status(struct invocation *call, const struct subject *subjects, uint32_t count,
                         struct picture_options options)
{
    const bool is_brief = subjects->view && !option(call, "why") && !option(call, "svg");
    const bool ok = is_brief ? run_status(call) : write_reports(call, subjects, count, options);
    fflush(call->out);
    return ok && (!subjects->view || called(call, meg_remark_on(call->client, call->room.text)));
}

bool run_any_status(struct invocation *call)
{
    if (option(call, "json") && option(call, "svg"))
        return MISUSED(call, "give --json or --svg, not both");
    return run_with(call, write_status);
}
