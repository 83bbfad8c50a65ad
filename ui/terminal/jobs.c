#include "ui/terminal/jobs.h"

#include "src/base/limits.h"
#include "src/system/descriptors.h"
#include "ui/commands/progress.h"
#include "ui/terminal/joining.h"
#include "ui/terminal/screen/spawn.h"
#include "ui/terminal/screen/terminal_loop.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define POLL_SECONDS 0.05

enum { MAX_PREVIEW_MIB = 64, MAX_PICTURE_BYTES = 8 * MIB };

struct job {
    enum purpose purpose;
    /* NULL once it is over, while chafa draws. */
    struct meg_task *task;
    struct meg_id room, message;
    char *file_name;
    bool has_stalled;
    /* For a preview, each -1 until it is needed: the image, which has no name; and chafa's output.
     */
    int image, drawing;
    struct buffer picture;
};

struct jobs {
    struct workspace *workspace;
    VEC(struct job *) all;
};

struct jobs *jobs_new(struct workspace *workspace)
{
    struct jobs *jobs = NEW(struct jobs);
    jobs->workspace = workspace;
    return jobs;
}

static void remove_job(struct jobs *jobs, uint32_t index)
{
    struct job *job = jobs->all.at[index];
    VEC_REMOVE(jobs->all, index);
    if (job->task)
        meg_cancel(job->task);
    if (job->image >= 0)
        close(job->image);
    if (job->drawing >= 0)
        close(job->drawing);
    buffer_wipe(&job->picture);
    free(job->file_name);
    free(job);
}

static uint32_t remove_jobs(struct jobs *jobs, enum purpose first, enum purpose last)
{
    const uint32_t before = jobs->all.count;
    for (uint32_t i = before; i-- > 0;)
        if (jobs->all.at[i]->purpose >= first && jobs->all.at[i]->purpose <= last)
            remove_job(jobs, i);
    return before - jobs->all.count;
}

bool jobs_cancel_join(struct jobs *jobs)
{
    joining_give_up(jobs->workspace, NULL);
    return remove_jobs(jobs, TO_JOIN, TO_JOIN) > 0;
}

uint32_t jobs_cancel_files(struct jobs *jobs)
{
    return remove_jobs(jobs, TO_ATTACH, TO_PREVIEW);
}

void jobs_free(struct jobs *jobs)
{
    remove_jobs(jobs, TO_JOIN, TO_PREVIEW);
    VEC_FREE(jobs->all);
    free(jobs);
}

static struct job *add_job(struct jobs *jobs, enum purpose purpose, struct meg_task *task)
{
    struct job *job = NEW(struct job);
    *job = (struct job){.purpose = purpose,
                        .task = task,
                        .room = jobs->workspace->pane->id,
                        .file_name = copy_string(meg_progress(task)->file_name),
                        .image = -1,
                        .drawing = -1};
    VEC_PUSH(jobs->all, job);
    return job;
}

static bool keep_unless_failed(struct jobs *jobs, struct error *error)
{
    const enum meg_code code = meg_poll(jobs->all.at[jobs->all.count - 1]->task);
    if (code == MEG_OK || code == MEG_RUNNING)
        return true;
    error_set(error, "%s", meg_error(jobs->workspace->client));
    remove_job(jobs, jobs->all.count - 1);
    return false;
}

bool jobs_watch(struct jobs *jobs, enum purpose purpose, struct meg_task *task, struct error *error)
{
    if (purpose == TO_SYNC || purpose == TO_DELIVER)
        remove_jobs(jobs, TO_SYNC, TO_DELIVER);
    add_job(jobs, purpose, task);
    return keep_unless_failed(jobs, error);
}

void jobs_watch_delivery(struct jobs *jobs)
{
    const struct pane *pane = jobs->workspace->pane;
    remove_jobs(jobs, TO_SYNC, TO_DELIVER);
    add_job(jobs, TO_DELIVER, meg_deliver(pane->client, pane->id.text));
}

static bool is_too_large_to_preview(const struct pane *pane, const struct meg_id *message)
{
    struct meg_line **lines = line_of(pane->client, pane->id.text, message);
    const bool is_so = lines && lines[0]->message->file_size > (uint64_t)MAX_PREVIEW_MIB * MIB;
    meg_free(lines);
    return is_so;
}

bool jobs_fetch(struct jobs *jobs, const struct meg_id *message, enum purpose purpose,
                const char *place, struct error *error)
{
    const struct pane *pane = jobs->workspace->pane;
    const bool previews = purpose == TO_PREVIEW;
    VEC_EACH (job, jobs->all)
        if (id_equals(&(*job)->message, message) && (*job)->purpose == purpose)
            return true;
    if (previews && is_too_large_to_preview(pane, message))
        return FAIL(error, "a preview is for an image of up to %d MiB", MAX_PREVIEW_MIB);
    const int image = previews ? system_scratch_file("image") : -1;
    struct job *job =
        add_job(jobs, purpose,
                previews ? meg_save_fd(pane->client, pane->id.text, message->text, image)
                         : meg_save(pane->client, pane->id.text, message->text, place));
    job->message = *message;
    job->image = image;
    return keep_unless_failed(jobs, error);
}

static bool start_drawing(struct job *job, struct error *error)
{
    const struct area window = screen_size();
    char size[32];
    int ends[2];
    snprintf(size, sizeof size, "%dx%d", window.width, MAX(1, window.height - 1));
    if (lseek(job->image, 0, SEEK_SET) != 0 || !system_pipe(ends, true))
        return FAIL_ERRNO(error, "cannot run chafa");
    job->drawing = ends[0];
    fcntl(job->drawing, F_SETFL, O_NONBLOCK);
    char *const words[] = {"chafa",
                           "--format=symbols",
                           "--animate=off",
                           "--size",
                           size,
                           screen_is_ascii() ? "--symbols=ascii" : "--symbols=block+border+space",
                           "-",
                           NULL};
    const bool ok = spawn(words, job->image, ends[1], error);
    close(ends[1]);
    return ok;
}

/* A picture must not come down on someone who has gone on to something else. */
static void show_picture(struct workspace *workspace, const struct job *job)
{
    struct pane *pane = workspace->pane;
    if (!memchr(buffer_text(&job->picture), '\n', job->picture.length))
        flash_show(&workspace->flash, STYLE_BAD, "chafa cannot show %s", job->file_name);
    else if (id_equals(&pane->id, &job->room) && stage_view(workspace->stage) == VIEW_CHAT &&
             (workspace->mode == MODE_SELECTING ||
              (workspace->mode == MODE_TYPING && pane->draft.text.length == 0)))
        stage_show_bare(workspace->stage, pane, &job->message, buffer_span(&job->picture), true);
    else
        flash_show(&workspace->flash, STYLE_GOOD, "%s is here, and ready for a preview.",
                   job->file_name);
}

/* Those that return a bool say whether the job goes on. */
static bool read_drawing(struct workspace *workspace, struct job *job)
{
    char bytes[16 * KIB];
    ssize_t length;
    while ((length = read(job->drawing, bytes, sizeof bytes)) > 0 &&
           job->picture.length < MAX_PICTURE_BYTES)
        buffer_add(&job->picture, bytes, (size_t)length);
    const bool goes_on = length < 0 && errno == EAGAIN;
    if (goes_on)
        terminal_loop_redraw_in(POLL_SECONDS);
    else
        show_picture(workspace, job);
    return goes_on;
}

static bool use_file(struct workspace *workspace, struct job *job, const char *path)
{
    struct error error;
    if (job->purpose == TO_PREVIEW && start_drawing(job, &error))
        return read_drawing(workspace, job);
    if (job->purpose == TO_PREVIEW) {
        flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
    } else if (job->purpose != TO_ATTACH) {
        char *absolute = job->purpose == TO_OPEN ? realpath(path, NULL) : NULL;
        const bool has_failed = absolute && !spawn_opener(absolute, &error);
        flash_show(&workspace->flash, has_failed ? STYLE_BAD : STYLE_GOOD, "Saved as %s%s%s", path,
                   has_failed ? ", but " : "", has_failed ? error.message : "");
        free(absolute);
    }
    return false;
}

/* What arrives an hour later is not opened: by then that would be unasked. */
static bool watch_file(struct workspace *workspace, struct job *job)
{
    const struct meg_progress *progress = meg_progress(job->task);
    if (progress->stage != MEG_STALLED || job->has_stalled)
        return true;
    job->has_stalled = true;
    if (job->purpose == TO_PREVIEW)
        flash_show(&workspace->flash, STYLE_BAD, "%s: %s", job->file_name, progress->problem);
    else
        flash_show(&workspace->flash, STYLE_WARNING,
                   "%s: %s. It is saved once it can be fetched; /cancel gives up.", job->file_name,
                   progress->problem);
    if (job->purpose == TO_OPEN)
        job->purpose = TO_SAVE;
    return job->purpose != TO_PREVIEW;
}

static void show_sync(struct workspace *workspace, const struct job *job)
{
    const uint32_t incoming = meg_progress(job->task)->incoming;
    if (job->purpose == TO_JOIN && arrival_follow(&workspace->arrival, job->task))
        terminal_loop_redraw();
    else if (job->purpose != TO_JOIN && incoming > 0)
        flash_show(&workspace->flash, STYLE_FAINT, "Fetching the room: %u events to go", incoming);
}

static void tell_of_sync(struct workspace *workspace, const struct job *job, bool ok)
{
    const char *problem = meg_progress(job->task)->problem;
    struct flash *flash = &workspace->flash;
    if (!ok)
        flash_show(flash, STYLE_BAD, "%s%s",
                   job->purpose == TO_DELIVER ? "Nobody can join yet: " : "",
                   *problem ? problem : meg_error(workspace->client));
    else if (*problem)
        flash_show(flash, STYLE_WARNING, "%s (/addresses --remove URL drops an address)", problem);
    else if (job->purpose == TO_SYNC)
        flash_show(flash, STYLE_GOOD, "In sync.");
    flash->is_about_peers = *problem;
}

static bool finish(struct workspace *workspace, struct job *job)
{
    char *result;
    const bool ok = meg_finish(job->task, &result) == MEG_OK;
    bool goes_on = false;
    job->task = NULL;
    if (job->purpose == TO_JOIN && ok) {
        joining_succeed(workspace, result);
    } else if (job->purpose == TO_JOIN) {
        struct error reason;
        error_set(&reason, "%s", meg_error(workspace->client));
        joining_give_up(workspace, reason.message);
    } else if (ok) {
        goes_on = use_file(workspace, job, result);
    } else {
        flash_show(&workspace->flash, STYLE_BAD, "%s%s%s", job->file_name,
                   *job->file_name ? ": " : "", meg_error(workspace->client));
    }
    meg_free(result);
    return goes_on;
}

static bool step(struct workspace *workspace, struct job *job)
{
    if (!job->task)
        return read_drawing(workspace, job);
    const enum meg_code code = meg_poll(job->task);
    if (code == MEG_RUNNING && job->purpose >= TO_ATTACH)
        return watch_file(workspace, job);
    if (code == MEG_RUNNING)
        show_sync(workspace, job);
    else if (job->purpose == TO_SYNC || job->purpose == TO_DELIVER)
        tell_of_sync(workspace, job, code == MEG_OK);
    else
        return finish(workspace, job);
    return code == MEG_RUNNING;
}

void jobs_step(struct jobs *jobs)
{
    for (uint32_t i = 0; i < jobs->all.count;) {
        struct job *job = jobs->all.at[i];
        const bool goes_on = step(jobs->workspace, job);
        if (!goes_on || (job->task && job->purpose >= TO_ATTACH &&
                         meg_progress(job->task)->stage != MEG_STALLED))
            terminal_loop_redraw();
        if (goes_on)
            i++;
        else
            remove_job(jobs, i);
    }
}

void jobs_describe(const struct jobs *jobs, struct buffer *out)
{
    VEC_EACH (each, jobs->all) {
        const struct job *job = *each;
        if (job->purpose < TO_ATTACH || !job->task ||
            (job->has_stalled && meg_progress(job->task)->done == 0))
            continue;
        progress_add(out, meg_progress(job->task));
        return;
    }
}
