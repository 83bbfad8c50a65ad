/* PostgreSQL's COPY and pg_dump double each backslash, and write white space as \n, \r or \t. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_COPY_TEXT_H
#define MEGCHAT_UI_GRAPH_DUMP_COPY_TEXT_H

#include "src/base/buffer.h"

enum copy_verdict {
    /* It has no escapes, or is no sound JSON either way. */
    COPY_IS_MOOT,
    COPY_IS_CERTAIN,
    COPY_IS_RULED_OUT,
    /* As with "C:\\new", which is a path in plain JSON, and has a line feed in COPY's. */
    COPY_IS_POSSIBLE,
};

/* Judges a line by the JSON in it. If it can be COPY's, `decoded` has it without the escapes. */
enum copy_verdict copy_text_judge(struct span line, struct buffer *decoded);

#endif
