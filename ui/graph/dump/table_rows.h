/* What a database says of events beside their JSON, or in its place: their parents, and what the
 * server made of them. Several rows, from several tables, may speak of one event. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_TABLE_ROWS_H
#define MEGCHAT_UI_GRAPH_DUMP_TABLE_ROWS_H

#include "src/base/buffer.h"
#include "src/base/table.h"

#define WRAPPING_HINT "If the table wraps long values, print it as CSV"

/* How the server has set an event aside. */
enum fate { FATE_SOFT_FAILED = 1, FATE_REJECTED = 2, FATE_OUTLIER = 4 };

struct parent_ids {
    string_list ids;
    /* A root has a column for its parents too. */
    bool is_given;
};

/* Zeroed, it is empty. Each text is NULL unless a column gave it. */
struct table_row {
    /* The hash of the ID. */
    uint8_t key[KEY_BYTES];
    char *id, *room_id, *sender, *type;
    int64_t ts;
    uint64_t line;
    /* From a column whose name says so, and from one that has no name. */
    struct parent_ids parents, guessed;
    /* Bits of enum fate. */
    uint32_t fates;
    /* These are only for the row itself. The last says that a column has the JSON. */
    const char *problem;
    bool is_state_edge, has_reason, is_of_rejections, has_event;
};

/* One for each event. Zeroed, it is empty. */
struct table_rows {
    VEC(struct table_row) all;
    struct table by_key;
    /* The first odd row's, if there is one. */
    const char *problem;
    uint64_t problem_line;
};

bool table_row_is_id_column(struct span name);
/* Whether a column of this name makes a row worth reading. */
bool table_row_is_telling(struct span name);
/* Without a name, the value tells what it is. */
void table_row_set(struct table_row *row, struct span name, struct span value);
/* Takes what the row has, and leaves it empty. */
void table_rows_add(struct table_rows *rows, struct table_row *row);
/* NULL if no row speaks of the event. */
const struct table_row *table_rows_find(const struct table_rows *rows, const char *id);
void table_rows_free(struct table_rows *rows);
/* The event, as far as the row knows it. The caller frees the text. */
char *table_row_as_event(const struct table_row *row, const struct parent_ids *parents);

#endif
