#include "ui/text/plot.h"

#include <math.h>
#include <stdio.h>

enum {
    TEXT_COLUMNS = 64,
    TEXT_ROWS = 14,
    LEFT = 70,
    TOP = 44,
    WIDTH = 520,
    HEIGHT = 340,

};

const char *plot_colour(uint32_t number)
{
    static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#aa4499",
                                          "#b8860b", "#3a9bb5", "#666666"};
    return colours[number % COUNT_OF(colours)];
}

struct series *plot_add_series(struct plot *plot, bool is_measured, uint32_t colour,
                               const char *label)
{
    VEC_PUSH(plot->series, {.is_measured = is_measured, .colour = colour});
    struct series *series = &plot->series.at[plot->series.count - 1];
    snprintf(series->label, sizeof series->label, "%s", label);
    return series;
}

void plot_free(struct plot *plot)
{
    VEC_EACH (series, plot->series)
        VEC_FREE(series->points);
    VEC_FREE(plot->series);
}

static struct point extent_of(const struct plot *plot)
{
    struct point most = {1, 1};
    VEC_EACH (series, plot->series)
        VEC_EACH (point, series->points)
            most = (struct point){fmax(most.x, point->x), fmax(most.y, point->y)};
    return most;
}

void plot_add_text(const struct plot *plot, struct buffer *out)
{
    const struct point most = extent_of(plot);
    char grid[TEXT_ROWS][TEXT_COLUMNS];
    memset(grid, ' ', sizeof grid);
    VEC_EACH (series, plot->series) {
        VEC_EACH (point, series->points)
            grid[lround(point->y / most.y * (TEXT_ROWS - 1))]
                [lround(point->x / most.x * (TEXT_COLUMNS - 1))] = series->is_measured ? '*' : '.';
        buffer_printf(out, "%s%c %s", series == plot->series.at ? "           " : "   ",
                      series->is_measured ? '*' : '.', series->label);
    }
    buffer_add_text(out, "\n");
    for (uint32_t row = TEXT_ROWS; row-- > 0;) {
        int length = TEXT_COLUMNS;
        while (length > 0 && grid[row][length - 1] == ' ')
            length--;
        buffer_printf(out, "%9.*f |%.*s\n", most.y < TEXT_ROWS, most.y * row / (TEXT_ROWS - 1),
                      length, grid[row]);
    }
    buffer_add_text(out, "          +");
    buffer_repeat(out, "-", TEXT_COLUMNS);
    buffer_printf(out, "\n           0%*s%*.0f\n", TEXT_COLUMNS / 2, plot->x_label,
                  TEXT_COLUMNS / 2 - 1, most.x);
}

/* 1, 2 or 5 times a power of ten, for at most ten ticks. */
static double tick_step(double most)
{
    const double power = pow(10, floor(log10(most / 10) + 1e-9));
    if (most <= 10 * power)
        return power;
    if (most <= 20 * power)
        return 2 * power;
    if (most <= 50 * power)
        return 5 * power;
    return 10 * power;
}

static struct point add_axes(const struct plot *plot, struct buffer *out)
{
    const struct point most = extent_of(plot), step = {tick_step(most.x), tick_step(most.y)};
    const int32_t columns = (int32_t)ceil(most.x / step.x), rows = (int32_t)ceil(most.y / step.y);
    for (int32_t i = 0; i <= columns; i++)
        buffer_printf(out,
                      "<path d=\"M%d %dv%d\" stroke=\"#e4e4e4\"/><text x=\"%d\" y=\"%d\" "
                      "text-anchor=\"middle\">%g</text>\n",
                      LEFT + WIDTH * i / columns, TOP, HEIGHT, LEFT + WIDTH * i / columns,
                      TOP + HEIGHT + 18, i * step.x);
    for (int32_t i = 0; i <= rows; i++)
        buffer_printf(out,
                      "<path d=\"M%d %dh%d\" stroke=\"#e4e4e4\"/><text x=\"%d\" y=\"%d\" "
                      "text-anchor=\"end\">%g</text>\n",
                      LEFT, TOP + HEIGHT - HEIGHT * i / rows, WIDTH, LEFT - 8,
                      TOP + HEIGHT - HEIGHT * i / rows + 4, i * step.y);
    buffer_printf(
        out,
        "<text x=\"%d\" y=\"24\" font-size=\"15\" font-weight=\"bold\">%s</text>\n<text x=\"%d\" "
        "y=\"%d\" text-anchor=\"middle\">%s</text>\n"
        "<text transform=\"translate(18 %d) rotate(-90)\" text-anchor=\"middle\">%s</text>\n",
        LEFT, plot->title, LEFT + WIDTH / 2, TOP + HEIGHT + 40, plot->x_label, TOP + HEIGHT / 2,
        plot->y_label);
    return (struct point){WIDTH / (columns * step.x), HEIGHT / (rows * step.y)};
}

static void add_dot(struct buffer *out, double x, double y, const char *colour)
{
    buffer_printf(out,
                  "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3.2\" fill=\"none\" stroke=\"%s\" "
                  "stroke-width=\"1.4\"/>\n",
                  x, y, colour);
}

void plot_add_svg(const struct plot *plot, struct buffer *out)
{
    buffer_printf(out,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
                  "font-family=\"sans-serif\" font-size=\"12\">\n<rect width=\"100%%\" "
                  "height=\"100%%\" fill=\"white\"/>\n",
                  PLOT_SVG_WIDTH, PLOT_SVG_HEIGHT);
    const struct point scale = add_axes(plot, out);
    int32_t legend_y = TOP + 8;
    VEC_EACH (series, plot->series) {
        const char *colour = plot_colour(series->colour);
        if (series->is_measured) {
            add_dot(out, LEFT + WIDTH + 26, legend_y, colour);
            VEC_EACH (point, series->points)
                add_dot(out, LEFT + point->x * scale.x, TOP + HEIGHT - point->y * scale.y, colour);
        } else {
            buffer_printf(out,
                          "<path fill=\"none\" stroke=\"%s\" stroke-width=\"1.5\" d=\"M%d %dh20",
                          colour, LEFT + WIDTH + 16, legend_y);
            VEC_EACH (point, series->points)
                buffer_printf(out, "%c%.1f %.1f", point == series->points.at ? 'M' : 'L',
                              LEFT + point->x * scale.x, TOP + HEIGHT - point->y * scale.y);
            buffer_add_text(out, "\"/>\n");
        }
        buffer_printf(out, "<text x=\"%d\" y=\"%d\">%s</text>\n", LEFT + WIDTH + 44, legend_y + 4,
                      series->label);
        legend_y += 20;
    }
    buffer_add_text(out, "</svg>\n");
}

void plot_add_bars(struct buffer *out, const index_list *values, uint32_t most, uint32_t row,
                   uint32_t rows, bool ascii)
{
    static const char *const eighths[2][9] = {{" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"},
                                              {" ", "_", "_", ".", "-", "-", "=", "=", "#"}};
    VEC_EACH (value, *values) {
        const int64_t height = ((int64_t)*value * rows * 8 + most - 1) / most - (int64_t)row * 8;
        buffer_add_text(out, eighths[ascii][MAX(0, MIN(8, height))]);
    }
}

void plot_add_escaped(struct buffer *out, struct span text)
{
    static const char special[] = "&<>\"";
    static const char *const references[] = {"&amp;", "&lt;", "&gt;", "&quot;"};
    for (size_t i = 0; i < text.length; i++) {
        const char *found = memchr(special, text.bytes[i], COUNT_OF(references));
        if (found)
            buffer_add_text(out, references[found - special]);
        else
            buffer_add(out, text.bytes + i, 1);
    }
}
