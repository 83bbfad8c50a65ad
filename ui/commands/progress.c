#include "ui/commands/progress.h"

#include "ui/text/amounts.h"

void progress_add(struct buffer *out, const struct meg_progress *progress)
{
    static const char *const verbs[] = {[MEG_ENCRYPTING] = "encrypting",
                                        [MEG_UPLOADING] = "uploading",
                                        [MEG_DOWNLOADING] = "fetching",
                                        [MEG_STALLED] = "fetching",
                                        [MEG_SAVING] = "saving"};
    if (progress->stage == MEG_STARTING_TOR) {
        buffer_printf(out, "starting Tor: %u%%", (uint32_t)progress->done);
    } else if (progress->stage == MEG_CALLING_TOR) {
        buffer_add_text(out, "calling through Tor, which can take minutes");
    } else if (progress->stage == MEG_SEARCHING) {
        buffer_printf(out, "searching: %u of %u events", (uint32_t)progress->done,
                      (uint32_t)progress->total);
    } else if (progress->stage >= MEG_ENCRYPTING) {
        buffer_printf(out, "%s%s%s: ", verbs[progress->stage], *progress->file_name ? " " : "",
                      progress->file_name);
        amounts_add_progress(out, progress->done, progress->total);
    } else if (progress->incoming + progress->outgoing > 0) {
        buffer_printf(out, "syncing: %u events to come, %u to go", progress->incoming,
                      progress->outgoing);
    }
}
