#include "ui/terminal/file_jobs.h"

#include "lib/file_task.h"
#include "src/system/descriptors.h"
#include "ui/terminal/spawn.h"
#include "ui/terminal/terminal_loop.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define POLL_SECONDS 0.05

enum { MAX_PREVIEW_MIB = 64, MAX_PICTURE_BYTES = 8 * MIB };

struct file_job {
    struct file_task task;
    enum file_purpose purpose;
    bool is_stalled;
    /* For a preview, each -1 until it is needed: the image, in memory alone; and chafa's output. */
    int image, drawing;
    struct buffer picture;
};

static struct file_job *job_new(enum file_purpose purpose)
{
    struct file_job *job = NEW(struct file_job);
    *job = (struct file_job){.purpose = purpose, .image = -1, .drawing = -1};
    return job;
}

static void job_free(struct file_job *job)
{
    file_task_free(&job->task);
    if (job->image >= 0)
        close(job->image);
    if (job->drawing >= 0)
        close(job->drawing);
    buffer_wipe(&job->picture);
    free(job);
}

static bool keep_if_started(struct workspace *workspace, struct file_job *job, bool is_started,
                            struct error *error)
{
    *error = job->task.problem;
    if (is_started)
        VEC_PUSH(workspace->file_jobs, job);
    else
        job_free(job);
    return is_started;
}

bool file_jobs_attach(struct workspace *workspace, const char *path, const char *text,
                      struct error *error)
{
    struct file_job *job = job_new(FILE_TO_ATTACH);
    return keep_if_started(
        workspace, job,
        file_task_start_attach(&job->task, workspace->client, workspace->pane->store, path, text),
        error);
}

bool file_jobs_fetch(struct workspace *workspace, const struct event_id *event,
                     enum file_purpose purpose, const char *place, struct error *error)
{
    struct store *store = workspace->pane->store;
    struct blob blob;
    VEC_EACH (job, workspace->file_jobs)
        if (ID_EQUAL(&(*job)->task.attachment.blob.event, event) && (*job)->purpose == purpose)
            return true;
    if (!attachment_find(store, event, &blob, error))
        return false;
    if (purpose == FILE_TO_PREVIEW && blob.label.size > (uint64_t)MAX_PREVIEW_MIB * MIB)
        return FAIL(error, "a preview is for an image of up to %d MiB", MAX_PREVIEW_MIB);
    struct file_job *job = job_new(purpose);
    if (purpose != FILE_TO_PREVIEW)
        return keep_if_started(
            workspace, job,
            file_task_start_save(&job->task, workspace->client, store, event, place), error);
    job->image = system_scratch_file("image");
    return keep_if_started(
        workspace, job,
        file_task_start_copy(&job->task, workspace->client, store, event, job->image), error);
}

static bool start_drawing(struct file_job *job, struct error *error)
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
static void show_picture(struct workspace *workspace, const struct file_job *job)
{
    if (!memchr(buffer_text(&job->picture), '\n', job->picture.length)) {
        flash_show(&workspace->flash, STYLE_BAD, "chafa cannot show %s", job->task.attachment.name);
    } else if (workspace->pane->store == job->task.store && workspace->view == VIEW_CHAT &&
               workspace->mode <= MODE_SELECTING &&
               (workspace->mode == MODE_SELECTING || workspace->pane->draft.text.length == 0)) {
        workspace_set_view(workspace, VIEW_BARE);
        workspace->viewed = job->task.attachment.blob.event;
        bare_set_picture(&workspace->bare, buffer_span(&job->picture));
    } else {
        flash_show(&workspace->flash, STYLE_GOOD, "%s is here, and ready for a preview.",
                   job->task.attachment.name);
    }
}

/* This and the next two return whether the job goes on. */
static bool read_drawing(struct workspace *workspace, struct file_job *job)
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

static bool finish(struct workspace *workspace, struct file_job *job)
{
    struct error error;
    const char *path = buffer_text(&job->task.output.path);
    if (job->purpose == FILE_TO_PREVIEW && start_drawing(job, &error))
        return read_drawing(workspace, job);
    if (job->purpose == FILE_TO_PREVIEW) {
        flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
    } else if (job->purpose != FILE_TO_ATTACH) {
        char *absolute = job->purpose == FILE_TO_OPEN ? realpath(path, NULL) : NULL;
        const bool has_failed = absolute && !spawn_opener(absolute, &error);
        flash_show(&workspace->flash, has_failed ? STYLE_BAD : STYLE_GOOD, "Saved as %s%s%s", path,
                   has_failed ? ", but " : "", has_failed ? error.message : "");
        free(absolute);
    }
    return false;
}

/* What arrives an hour later is not opened: by then that would be unasked. */
static bool step(struct workspace *workspace, struct file_job *job)
{
    if (job->drawing >= 0)
        return read_drawing(workspace, job);
    const enum file_task_state state = file_task_step(&job->task);
    const bool gives_up = state == FILE_TASK_FAILED ||
                          (state == FILE_TASK_STALLED && job->purpose == FILE_TO_PREVIEW);
    if (state == FILE_TASK_DONE)
        return finish(workspace, job);
    if (gives_up)
        flash_show(&workspace->flash, STYLE_BAD, "%s: %s", job->task.attachment.name,
                   job->task.problem.message);
    else if (state == FILE_TASK_STALLED && !job->is_stalled)
        flash_show(&workspace->flash, STYLE_WARNING,
                   "%s: %s. It is saved once it can be fetched; /cancel gives up.",
                   job->task.attachment.name, job->task.problem.message);
    job->is_stalled |= state == FILE_TASK_STALLED;
    if (job->is_stalled && job->purpose == FILE_TO_OPEN)
        job->purpose = FILE_TO_SAVE;
    if (state == FILE_TASK_WORKING)
        terminal_loop_redraw_in(0);
    return !gives_up;
}

void file_jobs_step(struct workspace *workspace)
{
    for (uint32_t i = 0; i < workspace->file_jobs.count;) {
        struct file_job *job = workspace->file_jobs.at[i];
        if (step(workspace, job)) {
            i++;
            continue;
        }
        VEC_REMOVE(workspace->file_jobs, i);
        job_free(job);
    }
}

void file_jobs_describe(const struct workspace *workspace, struct buffer *out)
{
    VEC_EACH (job, workspace->file_jobs) {
        if ((*job)->is_stalled && (*job)->task.bytes_done == 0)
            continue;
        file_task_describe(&(*job)->task, out);
        return;
    }
}

uint32_t file_jobs_cancel(struct workspace *workspace)
{
    const uint32_t count = workspace->file_jobs.count;
    VEC_EACH (job, workspace->file_jobs)
        job_free(*job);
    VEC_FREE(workspace->file_jobs);
    return count;
}
