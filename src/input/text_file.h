/* Reads a file or a pipe as UTF-8, whether it was saved as that, with a byte-order mark, or as
 * UTF-16 or UTF-32, and perhaps with gzip. Every file that users bring comes through here. */
#ifndef MEGCHAT_SRC_INPUT_TEXT_FILE_H
#define MEGCHAT_SRC_INPUT_TEXT_FILE_H

#include "src/base/buffer.h"

enum read_result { READ_MORE, READ_END, READ_FAILED };

struct text_file;

/* "-" is standard input. */
struct text_file *text_file_open(const char *path, struct error *error);
/* Takes the descriptor. */
struct text_file *text_file_adopt(int fd, const char *name);
/* Wipes what it read. */
void text_file_close(struct text_file *file);
const char *text_file_name(const struct text_file *file);

/* The next piece of text, which lasts until the next call. */
enum read_result text_file_piece(struct text_file *file, struct span *piece, struct error *error);
/* The next line, without its LF, CRLF or CR. Do not mix with pieces. */
enum read_result text_file_line(struct text_file *file, size_t max_length, struct span *line,
                                struct error *error);
uint64_t text_file_line_number(const struct text_file *file);
/* Whether the next line is here already, so that asking for it will not wait. */
bool text_file_has_line(const struct text_file *file);

/* The first line that is not blank. The first of these closes the file. */
bool text_file_take_first_line(struct text_file *file, size_t max_length, struct buffer *out,
                               struct error *error);
bool text_file_read_line(const char *path, size_t max_length, struct buffer *out,
                         struct error *error);
bool text_file_read_all(const char *path, size_t max_length, struct buffer *out,
                        struct error *error);

#endif
