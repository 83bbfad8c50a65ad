/* Why a room is as wide as it is. Making a report touches no room, so it can be done on another
 * thread. */
#ifndef MEGCHAT_UI_GRAPH_REPORT_H
#define MEGCHAT_UI_GRAPH_REPORT_H

#include "ui/graph/splits.h"

enum { HISTORY_STRETCHES = 240 };

/* A part of the history, in the order of time. */
struct stretch {
    /* At its end. */
    uint32_t events;
    int64_t ts;
    uint32_t peak;
};

/* A parent that is named but absent, and the first event to name it. */
struct gap {
    uint32_t missing, child;
};

/* Its events are vertices of the outline. */
struct report {
    /* What is asked for. The report holds the outline. */
    struct outline *outline;
    uint32_t user_count, max_parents;
    /* Ages count back from this; in a dump, from its last event before this. */
    int64_t now;

    /* What report_make adds. */
    struct dag_counts counts;
    VEC(struct stretch) history;
    uint32_t peak, widest;
    int64_t latest_ts;
    /* The oldest first. */
    index_list extremities;
    /* Empty unless some events are set aside. */
    index_list synapse_extremities;
    /* For each sender, the events that made the room wider: all their parents had a child already.
     */
    tally_list forkers;
    split_list splits;
    VEC(struct gap) gaps;
    uint32_t dummies_needed;
};

/* It is still to be made. */
struct report *report_new(struct subject subject, struct outline *outline);
void report_make(struct report *report);
/* The root of a room for two has the time 0, so that both make the same one. It counts as being as
 * old as the next event. */
int64_t report_time_of(const struct report *report, uint32_t vertex);
void report_free(struct report *report);

#endif
