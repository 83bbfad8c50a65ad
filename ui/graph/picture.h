/* A graph as text, DOT, SVG or JSON. */
#ifndef MEGCHAT_UI_GRAPH_PICTURE_H
#define MEGCHAT_UI_GRAPH_PICTURE_H

#include "ui/graph/subject.h"

#include <stdio.h>

enum picture_format { PICTURE_TEXT, PICTURE_ASCII, PICTURE_DOT, PICTURE_SVG, PICTURE_JSON };

struct picture_options {
    enum picture_format format;
    bool colour, fold;
    /* For text: lines are cut to this width, and lanes past two thirds of it are summed up. 0 for
     * none. */
    int32_t columns;
    /* At most this many of a live room's events. */
    uint32_t last;
};

bool picture_format_parse(const char *name, enum picture_format *format);
/* Writes nothing if it fails. */
bool picture_write(FILE *file, const struct subject *subjects, uint32_t count,
                   struct picture_options options, struct error *error);

#endif
