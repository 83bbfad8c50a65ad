/* A width report for programs. docs/commands.md gives the fields. */
#ifndef MEGCHAT_UI_GRAPH_REPORT_JSON_H
#define MEGCHAT_UI_GRAPH_REPORT_JSON_H

#include "ui/graph/report.h"

#include <jansson.h>

/* The caller owns the result. */
json_t *report_json(struct subject subject, const struct report *report);

#endif
