/* Plots of numbers: in text for a terminal, and as SVG. */
#ifndef MEGCHAT_UI_TEXT_PLOT_H
#define MEGCHAT_UI_TEXT_PLOT_H

#include "src/base/buffer.h"

enum { PLOT_SVG_WIDTH = 780, PLOT_SVG_HEIGHT = 436 };

struct point {
    double x, y;
};

struct series {
    char label[48];
    /* Dots for what was measured; a line for a model. */
    bool is_measured;
    uint32_t colour;
    VEC(struct point) points;
};

/* Its texts are the program's own, and are not escaped. */
struct plot {
    const char *title, *x_label, *y_label;
    VEC(struct series) series;
};

/* The pointer lasts until the next series is added. */
struct series *plot_add_series(struct plot *plot, bool is_measured, uint32_t colour,
                               const char *label);
void plot_free(struct plot *plot);
void plot_add_text(const struct plot *plot, struct buffer *out);
void plot_add_svg(const struct plot *plot, struct buffer *out);
/* One row of a bar chart `rows` high, counted from the bottom. */
void plot_add_bars(struct buffer *out, const index_list *values, uint32_t most, uint32_t row,
                   uint32_t rows, bool ascii);
/* A colour for SVG and DOT that reads on white. */
const char *plot_colour(uint32_t number);

/* Visible text, with the character references that XML needs. */
void plot_add_escaped(struct buffer *out, struct span text);

#endif
