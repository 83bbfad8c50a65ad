/* Attaching a file or saving one, a little at a time, so that the UI stays alive. The caller runs
 * the event loop between steps. */
#ifndef MEGCHAT_UI_COMMANDS_FILE_TASK_H
#define MEGCHAT_UI_COMMANDS_FILE_TASK_H

#include "data/files/saved_file.h"
#include "data/member/attachments.h"
#include "lib/client.h"

enum file_task_state {
    /* Step again at once; or after the loop has run. */
    FILE_TASK_WORKING,
    FILE_TASK_WAITING,
    /* Nobody has the file now. The fetch goes on for a caller that cares to wait. */
    FILE_TASK_STALLED,
    FILE_TASK_DONE,
    FILE_TASK_FAILED,
};

struct file_task {
    struct meg *client;
    struct store *store;
    enum { FILE_TASK_ATTACH, FILE_TASK_FETCH, FILE_TASK_WRITE } phase;
    /* For attaching, only the name and the event, which is set at the end. */
    struct attachment attachment;
    /* The total is 0 if it is not known. */
    uint64_t bytes_done, bytes_total;
    struct error problem;

    int input;
    char *text;
    struct blob_maker maker;
    struct saved_file output;
    uint32_t chunk;
};

/* Free the task whatever the result of these three. The path "-" is standard input. */
bool file_task_start_attach(struct file_task *task, struct meg *client, struct store *store,
                            const char *path, const char *text);
/* `place` is as for saved_file_open. */
bool file_task_start_save(struct file_task *task, struct meg *client, struct store *store,
                          const struct event_id *event, const char *place);
/* Borrows the descriptor. */
bool file_task_start_copy(struct file_task *task, struct meg *client, struct store *store,
                          const struct event_id *event, int fd);
enum file_task_state file_task_step(struct file_task *task);
/* Such as "fetching notes.pdf: 40% of 2.1 MB". */
void file_task_describe(const struct file_task *task, struct buffer *out);
void file_task_free(struct file_task *task);

#endif
