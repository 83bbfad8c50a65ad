/* The commands that pick messages out: search, mentions, files and pins. */
#include "ui/cli/cli.h"
#include "ui/cli/output.h"
#include "ui/cli/waiting.h"

#include <sys/param.h>

enum { EVENTS_BETWEEN_REPORTS = 20000 };

static bool print_matches(struct invocation *call, struct meg_task *search)
{
    enum meg_code code;
    uint64_t shown_at = 0;
    while ((code = meg_poll(search)) == MEG_RUNNING && !ferror(call->out)) {
        struct meg_message *match = meg_found(search);
        if (match) {
            show_progress("");
            print_message(call, match, true);
        }
        if (meg_progress(search)->done - shown_at >= EVENTS_BETWEEN_REPORTS) {
            /* Ctrl-C then loses nothing that was found. */
            fflush(call->out);
            show_task_progress(search);
            shown_at = meg_progress(search)->done;
        }
        meg_free(match);
    }
    show_progress("");
    meg_cancel(search);
    return code == MEG_RUNNING || called(call, code);
}

bool run_search(struct invocation *call)
{
    if (!*argument(call, 0))
        return MISUSED(call, "there is no text to search for");
    return print_matches(call, meg_search(call->client, option(call, "room"), MEG_ALL_MESSAGES,
                                          argument(call, 0), NULL));
}

bool run_mentions(struct invocation *call)
{
    return print_matches(call, meg_search(call->client, NULL, MEG_MENTIONS, NULL, NULL));
}

bool run_files(struct invocation *call)
{
    return print_matches(call, meg_search(call->client, call->room.text, MEG_FILES, NULL, NULL));
}

bool run_pins(struct invocation *call)
{
    struct meg_message **pins;
    const bool ok = called(call, meg_pins(call->client, call->room.text, &pins));
    for (struct meg_message **pin = pins; ok && *pin; pin++)
        print_message(call, *pin, false);
    meg_free(pins);
    return ok;
}
