/* Commands about the user's own key and devices. */
#include "src/base/clock.h"
#include "src/base/limits.h"
#include "src/base/text.h"
#include "src/input/text_file.h"
#include "src/system/files.h"
#include "ui/commands/chat.h"
#include "ui/commands/json.h"
#include "ui/text/amounts.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

bool identity_export_to(struct meg *meg, const char *path, const char *passphrase,
                        struct error *error)
{
    char *text = NULL;
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0)
        return FAIL_ERRNO(error, "cannot write %s", path);
    const bool ok = (meg_export_identity(meg, passphrase, &text) == MEG_OK ||
                     FAIL(error, "%s", meg_error(meg))) &&
                    ((dprintf(file, "%s\n", text) >= 0 && system_sync_file(file)) ||
                     FAIL_ERRNO(error, "cannot write %s", path));
    close(file);
    if (!ok)
        unlink(path);
    meg_free(text);
    return ok;
}

bool identity_read_export(const char *path, struct buffer *text, struct error *error)
{
    return text_file_read_all(path, MAX_SMALL_FILE_BYTES, text, error) &&
           (text_trim(buffer_span(text)).length > 0 ||
            FAIL(error, "the file is empty: did the export that made it fail?"));
}

static void print_device(const struct invocation *call, const struct meg_device *device)
{
    struct buffer line = {0};
    buffer_printf(&line, "%-8s %s, ", *device->id ? device->id : "-", device->name);
    if (*device->id)
        clock_add_time(&line, "since %Y-%m-%d, ", device->since);
    buffer_add_text(&line, device->is_this ? "this device" : "last heard ");
    if (!device->is_this) {
        amounts_add_duration(&line, system_clock.wall(&system_clock) - device->heard_at);
        buffer_add_text(&line, " ago");
    }
    tell(call, "%s", line.bytes);
    buffer_free(&line);
}

bool run_devices(struct invocation *call)
{
    struct meg_device **devices;
    const bool ok = called(call, meg_devices(call->client, &devices));
    for (struct meg_device **device = devices; ok && *device; device++) {
        if (option(call, "json"))
            tell_json(call, json_of_device(*device));
        else
            print_device(call, *device);
    }
    meg_free(devices);
    return ok;
}
