/* The calls of meg.h that attach a file or save one, a little at a time. */
#include "data/files/saved_file.h"
#include "data/member/author.h"
#include "data/member/messages.h"
#include "lib/handle/resolve.h"
#include "lib/tasks/file_wait.h"
#include "src/base/text.h"
#include "src/system/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNKS_PER_STEP = 32 };

struct transfer {
    struct meg_task *task;
    struct store *store;
    /* For attaching, only the name and the event, which is set at the end. */
    struct attachment attachment;
    struct error problem;
    /* For attaching. */
    int input;
    char *text;
    struct chosen_channel channel;
    struct blob_maker maker;
    /* For saving. `connection` has no store unless the room had to be dialled first. */
    struct sync_task connection;
    struct reach reach;
    struct saved_file output;
    uint32_t chunk;
};

static bool read_chunk(struct transfer *transfer, struct buffer *chunk)
{
    size_t length = 0;
    buffer_truncate(chunk, 0);
    char *bytes = buffer_extend(chunk, CHUNK_BYTES);
    for (ssize_t got = 1; got != 0 && length < CHUNK_BYTES; length += (size_t)got) {
        got = SYSTEM_RETRY(read(transfer->input, bytes + length, CHUNK_BYTES - length));
        if (got < 0)
            return FAIL_ERRNO(&transfer->problem, "cannot read %s", transfer->attachment.name);
    }
    buffer_truncate(chunk, length);
    return true;
}

static enum task_pace fail(struct transfer *transfer, enum error_code code)
{
    task_fail(transfer->task, &transfer->problem, code);
    return TASK_IS_OVER;
}

static enum task_pace attach_some(struct transfer *transfer, struct buffer *chunk)
{
    struct meg_task *task = transfer->task;
    struct event_id *event = &transfer->attachment.blob.event;
    for (uint32_t i = 0; i < CHUNKS_PER_STEP; i++) {
        if (!read_chunk(transfer, chunk) ||
            !blob_maker_add(&transfer->maker, buffer_span(chunk), &transfer->problem))
            return fail(transfer, ERROR_OTHER);
        task->progress.done += chunk->length;
        if (chunk->length == CHUNK_BYTES)
            continue;
        if (!attachment_send(transfer->store,
                             transfer->channel.name[0] ? transfer->channel.name : NULL,
                             &transfer->maker, transfer->attachment.name, transfer->text, event,
                             &transfer->problem))
            return fail(transfer, ERROR_OTHER);
        buffer_add_text(&task->result, event_id_text(event).text);
        client_wrote(task->meg, transfer->store);
        return TASK_IS_OVER;
    }
    return TASK_GOES_ON;
}

static enum task_pace write_some(struct transfer *transfer, struct buffer *chunk)
{
    const struct attachment *attachment = &transfer->attachment;
    for (uint32_t i = 0; i < CHUNKS_PER_STEP; i++) {
        buffer_truncate(chunk, 0);
        if (!blob_open_chunk(&attachment->blob, &attachment->key, transfer->chunk, chunk,
                             &transfer->problem) ||
            !saved_file_add(&transfer->output, buffer_span(chunk), &transfer->problem))
            return fail(transfer, ERROR_OTHER);
        transfer->task->progress.done += chunk->length;
        if (++transfer->chunk < file_chunk_count(&attachment->blob.label))
            continue;
        if (!saved_file_finish(&transfer->output, &transfer->problem))
            return fail(transfer, ERROR_OTHER);
        buffer_add_text(&transfer->task->result, buffer_text(&transfer->output.path));
        return TASK_IS_OVER;
    }
    return TASK_GOES_ON;
}

/* A person who attends can wait for as long as it takes. Others are told at once. */
static enum task_pace stall(struct transfer *transfer, const char *problem, bool may_return)
{
    struct meg_task *task = transfer->task;
    const char *fetch_problem =
        transfer->reach.most == 0 ? client_fetch_problem(task->meg, transfer->store) : NULL;
    task->progress.stage = MEG_STALLED;
    buffer_splice(&task->trouble, 0, task->trouble.length, span_of(problem));
    if (task->meg->is_attended)
        return TASK_RESTS;
    if (may_return)
        return TASK_WAITS;
    error_set(&transfer->problem, "cannot fetch %s: %s", transfer->attachment.name,
              fetch_problem ? fetch_problem : problem);
    return fail(transfer, ERROR_UNREACHABLE);
}

static enum task_pace watch_download(struct transfer *transfer)
{
    struct meg_task *task = transfer->task;
    struct fetches *fetches = syncer_fetches(client_syncer(task->meg));
    const struct event_id *event = &transfer->attachment.blob.event;
    if (transfer->connection.store && sync_task_poll(&transfer->connection) == TASK_RUNNING)
        return TASK_WAITS;
    sync_task_free(&transfer->connection);
    const struct file_status status = fetches_status(fetches, event);
    const bool may_return = reach_may_return(&transfer->reach, task->meg, transfer->store);
    task->progress.stage = MEG_DOWNLOADING;
    task->progress.done = status.bytes_done;
    if (status.state == FILE_FAILED)
        return stall(transfer, status.problem, may_return);
    if (status.state != FILE_IDLE)
        return TASK_WAITS;
    /* It may have been deleted, or another task may have cancelled the fetch. */
    if (!fetches_request(fetches, transfer->store, event, &transfer->problem))
        return fail(transfer, ERROR_OTHER);
    task->meg->needs_wake = true;
    if (!blob_is_whole(&transfer->attachment.blob))
        return TASK_WAITS;
    task->progress.stage = MEG_SAVING;
    task->progress.done = 0;
    return TASK_GOES_ON;
}

static bool is_downloading(const struct meg_task *task)
{
    return task->progress.stage == MEG_DOWNLOADING || task->progress.stage == MEG_STALLED;
}

static enum task_pace step(struct meg_task *task)
{
    if (is_downloading(task))
        return watch_download(task->work);
    struct buffer chunk = {0};
    const enum task_pace pace =
        (task->progress.stage == MEG_ENCRYPTING ? attach_some : write_some)(task->work, &chunk);
    buffer_wipe(&chunk);
    return pace;
}

static void drop(struct meg_task *task)
{
    struct transfer *transfer = task->work;
    if (is_downloading(task))
        fetches_cancel(syncer_fetches(client_syncer(task->meg)), &transfer->attachment.blob.event);
    if (transfer->input >= 0)
        close(transfer->input);
    sync_task_free(&transfer->connection);
    blob_maker_free(&transfer->maker);
    saved_file_free(&transfer->output);
    free(transfer->text);
    sodium_memzero(transfer, sizeof *transfer);
    free(transfer);
}

static struct transfer *enter(struct meg *meg, const char *room, enum meg_stage stage)
{
    static const struct task_kind kind = {step, drop};
    struct transfer *transfer = NEW(struct transfer);
    transfer->store = door_enter_room(meg, room);
    transfer->channel = meg->channel;
    transfer->input = -1;
    transfer->task = task_new(meg, &kind, transfer);
    transfer->task->progress.stage = stage;
    return transfer;
}

/* With a path, a device or a pipe is refused: it could hold the caller up, or never end. */
static bool open_input(struct transfer *transfer, int fd, const char *name, struct error *error)
{
    struct stat status;
    transfer->input =
        fd >= 0 ? fcntl(fd, F_DUPFD_CLOEXEC, 0) : open(name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (transfer->input < 0 || fstat(transfer->input, &status) != 0)
        return FAIL_ERRNO(error, "cannot read %s", name);
    if (S_ISDIR(status.st_mode))
        return FAIL(error, "%s is a folder: pack it into one file first", name);
    if (!S_ISREG(status.st_mode) && fd < 0)
        return FAIL(error, "%s is no ordinary file: pipe it to 'megchat attach ROOM -'", name);
    transfer->task->progress.total = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    if (transfer->task->progress.total > MAX_FILE_BYTES)
        return FAIL(error, "a file may have %d MiB, and %s has more", MAX_FILE_MIB, name);
    return true;
}

/* A negative descriptor makes the name a path. */
static struct meg_task *attach(struct meg *meg, const char *room, int fd, const char *name,
                               const char *caption)
{
    struct transfer *transfer = enter(meg, room, MEG_ENCRYPTING);
    const char *slash = strrchr(name, '/');
    if (!transfer->store || !author_may(transfer->store, KIND_MESSAGE, &meg->problem) ||
        !message_check_channel(transfer->store, door_channel(meg), &meg->problem) ||
        (caption && !text_check("a message", span_of(caption), MAX_MESSAGE_BYTES, &meg->problem)) ||
        !open_input(transfer, fd, name, &meg->problem))
        return task_launch(transfer->task, false);
    file_add_safe_name(&transfer->task->file_name, span_of(slash ? slash + 1 : name));
    snprintf(transfer->attachment.name, sizeof transfer->attachment.name, "%s",
             transfer->task->file_name.bytes);
    transfer->text = caption ? copy_string(caption) : NULL;
    transfer->maker = blob_maker_new(store_options(transfer->store)->disk);
    return task_launch(transfer->task, true);
}

struct meg_task *meg_attach(struct meg *meg, const char *room, const char *path,
                            const char *caption)
{
    return attach(meg, room, -1, path, caption);
}

struct meg_task *meg_attach_fd(struct meg *meg, const char *room, int fd, const char *name,
                               const char *caption)
{
    return attach(meg, room, fd < 0 ? INT32_MAX : fd, name, caption);
}

static bool download_if_absent(struct transfer *transfer)
{
    struct meg *meg = transfer->task->meg;
    if (blob_is_whole(&transfer->attachment.blob))
        return true;
    struct syncer *syncer = client_syncer(meg);
    transfer->task->progress.stage = MEG_DOWNLOADING;
    if (!meg->stays && syncer_summarise(syncer, transfer->store).count == 0)
        sync_task_start(&transfer->connection, TASK_FETCH, syncer, transfer->store, NULL);
    return fetches_request(syncer_fetches(syncer), transfer->store,
                           &transfer->attachment.blob.event, &meg->problem);
}

/* `fd` is NULL for a path. */
static struct meg_task *save(struct meg *meg, const char *room, const char *event, const int *fd,
                             const char *path)
{
    struct transfer *transfer = enter(meg, room, MEG_SAVING);
    const struct attachment *attachment = &transfer->attachment;
    struct event_id id;
    if (!transfer->store || !resolve_event(transfer->store, event, &id, &meg->problem) ||
        !attachment_read(transfer->store, &id, &transfer->attachment, &meg->problem))
        return task_launch(transfer->task, false);
    buffer_add_text(&transfer->task->file_name, attachment->name);
    transfer->task->progress.total = attachment->blob.label.size;
    if (fd)
        transfer->output.fd = *fd;
    const bool is_open =
        fd || saved_file_open(&transfer->output, path, meg->home.settings.downloads,
                              attachment->name, &meg->problem);
    return task_launch(transfer->task, is_open && download_if_absent(transfer));
}

struct meg_task *meg_save(struct meg *meg, const char *room, const char *event, const char *path)
{
    return save(meg, room, event, NULL, path);
}

struct meg_task *meg_save_fd(struct meg *meg, const char *room, const char *event, int fd)
{
    return save(meg, room, event, &fd, NULL);
}
