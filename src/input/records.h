/* Splits a file into JSON objects without parsing them: one a line, indented, in arrays, or in a
 * table's columns. A broken one ends at its line, so it costs no other. */
#ifndef MEGCHAT_SRC_INPUT_RECORDS_H
#define MEGCHAT_SRC_INPUT_RECORDS_H

#include "src/input/text_file.h"

enum record_kind {
    RECORD_OBJECT,
    /* A line with no object, such as a title. Lines that start with # are skipped. */
    RECORD_TEXT,
    RECORD_OVERSIZED,
};

/* Its spans last until the next call. */
struct record {
    enum record_kind kind;
    struct span text;
    /* What stands before it on its line, outside any object. */
    struct span lead;
    uint64_t line;
};

struct records;

/* Takes the file. */
struct records *records_new(struct text_file *file);
/* For text that comes from elsewhere, in pieces as text_file_piece gives them. */
struct piece_source {
    enum read_result (*next)(void *context, struct span *piece, struct error *error);
    void *context;
};
struct records *records_new_from(struct piece_source source, size_t most_bytes);
void records_free(struct records *records);
enum read_result records_next(struct records *records, struct record *record, struct error *error);

#endif
