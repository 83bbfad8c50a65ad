/* A width report for people: as visible text, and as SVG. */
#ifndef MEGCHAT_UI_GRAPH_REPORT_TEXT_H
#define MEGCHAT_UI_GRAPH_REPORT_TEXT_H

#include "ui/graph/report.h"

struct report_layout {
    int32_t columns;
    bool ascii, has_plot;
    /* Of extremities, and of gaps. */
    uint32_t most_listed;
};

/* Only headings start at the margin. */
void report_add_text(struct buffer *out, struct subject subject, const struct report *report,
                     struct report_layout layout);
/* The room's ID and its counts, in a line. */
void report_add_title(struct buffer *out, struct subject subject, const struct report *report);
void report_add_svg(struct buffer *out, const struct subject *subjects,
                    struct report *const *reports, uint32_t count);

/* What ages are counted back from. */
int64_t report_present(struct subject subject, const struct report *report);
/* The same counts by server, with its number in the dump for the sender. Empty for a live room. */
tally_list report_by_server(struct subject subject, const tally_list *senders);

#endif
