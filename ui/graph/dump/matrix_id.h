/* The ID of a Matrix event from room version 3 on: the hash of what a redaction would leave of it,
 * less its signatures. The specification calls that the reference hash. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_MATRIX_ID_H
#define MEGCHAT_UI_GRAPH_DUMP_MATRIX_ID_H

#include "src/base/buffer.h"
#include "src/meg/id.h"

enum { FIRST_HASHED_VERSION = 3, LAST_KNOWN_VERSION = 12 };

/* A later version is taken as the last known one. False if the event nests too deeply. */
bool matrix_id_compute(struct span event, uint32_t room_version, struct id_text *id);

#endif
