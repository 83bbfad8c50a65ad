/* A room's log as events: it knows where each node's line is, and reads, appends and erases those.
 * Reading needs no lock. All that changes the file does. */
#ifndef MEGCHAT_DATA_REPLICA_EVENT_LOG_H
#define MEGCHAT_DATA_REPLICA_EVENT_LOG_H

#include "data/files/log.h"
#include "src/meg/event.h"
#include "src/meg/graph.h"

struct event_log;

struct event_log *event_log_new(struct disk *disk, struct log_pool *pool, const struct room_id *id);
void event_log_free(struct event_log *log);
/* Forgets every line, to start again with the nodes of this graph, which it borrows. */
void event_log_reset(struct event_log *log, const struct graph *graph);
void event_log_sections(struct event_log *log, section_list *sections);
/* Whether the sections, loaded from an index, describe this file. */
bool event_log_fits_file(struct event_log *log);
/* Whether the file has grown, and no longer starts with what was read of it. */
bool event_log_is_of_another_file(struct event_log *log);
/* For locking, committing, and reading it line by line. */
struct log *event_log_file(const struct event_log *log);

/* The file is accounted for up to this offset. */
uint64_t event_log_position(const struct event_log *log);
void event_log_advance(struct event_log *log, uint64_t position);
/* Each of these three gives a new node its line, or a known node a line with its content. */
void event_log_note(struct event_log *log, uint32_t node, const struct event *event,
                    uint64_t offset, struct span line);
void event_log_note_lost(struct event_log *log, uint32_t node);
void event_log_append(struct event_log *log, uint32_t node, const struct event *event,
                      bool is_local);
/* Rises when a known node gets its content. */
uint32_t event_log_completions(const struct event_log *log);

bool event_log_has_content(const struct event_log *log, uint32_t node);
/* With its line feed. */
uint32_t event_log_line_bytes(const struct event_log *log, uint32_t node);
/* Whether this device wrote it. */
bool event_log_is_local(const struct event_log *log, uint32_t node);
/* The nodes that were at some time without content, or lost. */
const index_list *event_log_lacking(const struct event_log *log);
/* Takes those off that list whose content is gone for good. */
void event_log_drop_lacking(struct event_log *log,
                            bool (*is_gone)(const void *context, uint32_t node),
                            const void *context);
/* How many of the file's bytes are spaces in place of erased content. */
uint64_t event_log_padding(const struct event_log *log);
/* Adds the event as it is exported and sent, without a line feed. False if it is lost or damaged.
 */
bool event_log_add_line(struct event_log *log, uint32_t node, struct buffer *out);
/* The caller owns the result. NULL if there is none. */
json_t *event_log_read_content(struct event_log *log, uint32_t node);
/* False unless the content is just those two. They last until the next read. */
bool event_log_read_box(struct event_log *log, uint32_t node, struct span *key_id,
                        struct span *ciphertext);
/* Whether a read has met a damaged line since the last reset. */
bool event_log_has_met_damage(const struct event_log *log);

/* Overwrites the node's line with the event less its content. */
bool event_log_erase(struct event_log *log, uint32_t node, struct error *error);
/* Erases what lies beside the log and could hold erased content. */
bool event_log_erase_copies(struct event_log *log, struct error *error);
/* Adds a line to the file of damaged ones. */
bool event_log_set_aside(struct event_log *log, struct span line, struct error *error);

#endif
