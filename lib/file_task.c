#include "lib/file_task.h"

#include "data/member/author.h"
#include "lib/words.h"
#include "src/base/text.h"
#include "src/system/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNKS_PER_STEP = 32 };

/* A device or a pipe could hold the UI up, or never end. */
static bool open_input(struct file_task *task, const char *path)
{
    struct stat status;
    const bool is_standard = strcmp(path, "-") == 0;
    task->input = is_standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (task->input < 0 || fstat(task->input, &status) != 0)
        return FAIL_ERRNO(&task->problem, "cannot read %s", path);
    if (S_ISDIR(status.st_mode))
        return FAIL(&task->problem, "%s is a folder: pack it into one file first", path);
    if (!S_ISREG(status.st_mode) && !is_standard)
        return FAIL(&task->problem, "%s is no ordinary file: pipe it to 'megchat attach ROOM -'",
                    path);
    task->bytes_total = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    if (task->bytes_total > MAX_FILE_BYTES)
        return FAIL(&task->problem, "a file may have %d MiB, and %s has more", MAX_FILE_MIB, path);
    return true;
}

bool file_task_start_attach(struct file_task *task, struct meg *client, struct store *store,
                            const char *path, const char *text)
{
    *task = (struct file_task){
        .client = client, .store = store, .input = -1, .text = text ? copy_string(text) : NULL};
    if (!author_may(store, KIND_MESSAGE, &task->problem))
        return false;
    if (text && !text_check("a message", span_of(text), MAX_MESSAGE_BYTES, &task->problem))
        return false;
    if (!open_input(task, path))
        return false;
    const char *slash = strrchr(path, '/');
    struct buffer name = {0};
    if (strcmp(path, "-") == 0)
        buffer_add_text(&name, "stdin");
    else
        file_add_safe_name(&name, span_of(slash ? slash + 1 : path));
    snprintf(task->attachment.name, sizeof task->attachment.name, "%s", name.bytes);
    buffer_free(&name);
    task->maker = blob_maker_new(store_options(store)->disk);
    return true;
}

static bool read_chunk(struct file_task *task, struct buffer *chunk)
{
    size_t length = 0;
    buffer_truncate(chunk, 0);
    char *bytes = buffer_extend(chunk, CHUNK_BYTES);
    for (ssize_t got = 1; got != 0 && length < CHUNK_BYTES; length += (size_t)got) {
        got = SYSTEM_RETRY(read(task->input, bytes + length, CHUNK_BYTES - length));
        if (got < 0)
            return FAIL_ERRNO(&task->problem, "cannot read %s", task->attachment.name);
    }
    buffer_truncate(chunk, length);
    return true;
}

static enum file_task_state attach_some(struct file_task *task, struct buffer *chunk)
{
    for (uint32_t i = 0; i < CHUNKS_PER_STEP; i++) {
        if (!read_chunk(task, chunk) ||
            !blob_maker_add(&task->maker, buffer_span(chunk), &task->problem))
            return FILE_TASK_FAILED;
        task->bytes_done += chunk->length;
        if (chunk->length == CHUNK_BYTES)
            continue;
        const bool ok = attachment_send(task->store, &task->maker, task->attachment.name,
                                        task->text, &task->attachment.blob.event, &task->problem);
        return ok ? FILE_TASK_DONE : FILE_TASK_FAILED;
    }
    return FILE_TASK_WORKING;
}

static bool find_file(struct file_task *task, struct meg *client, struct store *store,
                      const struct event_id *event)
{
    *task =
        (struct file_task){.client = client, .store = store, .input = -1, .phase = FILE_TASK_WRITE};
    if (!attachment_read(store, event, &task->attachment, &task->problem))
        return false;
    task->bytes_total = task->attachment.blob.label.size;
    return true;
}

static bool fetch_if_absent(struct file_task *task)
{
    if (blob_is_whole(&task->attachment.blob))
        return true;
    task->phase = FILE_TASK_FETCH;
    return fetches_request(syncer_fetches(client_syncer(task->client)), task->store,
                           &task->attachment.blob.event, &task->problem);
}

bool file_task_start_save(struct file_task *task, struct meg *client, struct store *store,
                          const struct event_id *event, const char *place)
{
    if (!find_file(task, client, store, event))
        return false;
    if (!saved_file_open(&task->output, place, client->home.settings.downloads,
                         task->attachment.name, &task->problem))
        return false;
    return fetch_if_absent(task);
}

bool file_task_start_copy(struct file_task *task, struct meg *client, struct store *store,
                          const struct event_id *event, int fd)
{
    if (!find_file(task, client, store, event))
        return false;
    task->output.fd = fd;
    return fetch_if_absent(task);
}

static enum file_task_state watch_fetch(struct file_task *task)
{
    struct fetches *fetches = syncer_fetches(client_syncer(task->client));
    const struct event_id *event = &task->attachment.blob.event;
    const struct file_status status = fetches_status(fetches, event);
    task->bytes_done = status.bytes_done;
    error_set(&task->problem, "%s", status.problem);
    if (status.state == FILE_FAILED)
        return FILE_TASK_STALLED;
    if (status.state != FILE_IDLE)
        return FILE_TASK_WAITING;
    /* It may have been deleted, or another task may have cancelled the fetch. */
    if (!fetches_request(fetches, task->store, event, &task->problem))
        return FILE_TASK_FAILED;
    if (!blob_is_whole(&task->attachment.blob))
        return FILE_TASK_WAITING;
    task->phase = FILE_TASK_WRITE;
    task->bytes_done = 0;
    return FILE_TASK_WORKING;
}

static enum file_task_state write_some(struct file_task *task, struct buffer *chunk)
{
    const struct attachment *attachment = &task->attachment;
    for (uint32_t i = 0; i < CHUNKS_PER_STEP; i++) {
        buffer_truncate(chunk, 0);
        if (!blob_open_chunk(&attachment->blob, &attachment->key, task->chunk, chunk,
                             &task->problem) ||
            !saved_file_add(&task->output, buffer_span(chunk), &task->problem))
            return FILE_TASK_FAILED;
        task->bytes_done += chunk->length;
        if (++task->chunk == file_chunk_count(&attachment->blob.label))
            return saved_file_finish(&task->output, &task->problem) ? FILE_TASK_DONE
                                                                    : FILE_TASK_FAILED;
    }
    return FILE_TASK_WORKING;
}

enum file_task_state file_task_step(struct file_task *task)
{
    if (task->phase == FILE_TASK_FETCH)
        return watch_fetch(task);
    struct buffer chunk = {0};
    const enum file_task_state state =
        (task->phase == FILE_TASK_ATTACH ? attach_some : write_some)(task, &chunk);
    buffer_wipe(&chunk);
    return state;
}

void file_task_describe(const struct file_task *task, struct buffer *out)
{
    static const char *const verbs[] = {"encrypting", "fetching", "saving"};
    buffer_printf(out, "%s %s: ", verbs[task->phase], task->attachment.name);
    words_add_progress(out, task->bytes_done, task->bytes_total);
}

void file_task_free(struct file_task *task)
{
    if (task->phase == FILE_TASK_FETCH)
        fetches_cancel(syncer_fetches(client_syncer(task->client)), &task->attachment.blob.event);
    if (task->input >= 0)
        close(task->input);
    blob_maker_free(&task->maker);
    saved_file_free(&task->output);
    free(task->text);
    sodium_memzero(task, sizeof *task);
}
