#include "ui/graph/picture.h"

#include "src/base/text.h"
#include "ui/graph/lanes.h"
#include "ui/graph/outline.h"
#include "ui/graph/reduce.h"
#include "ui/graph/set_aside.h"
#include "ui/text/glyphs.h"
#include "ui/text/plot.h"

#include <jansson.h>

enum {
    /* Without a limit, the output of a wide graph would grow with the square of its size. */
    MAX_TEXT_LANES = 200,
    /* Captions line up after this many lanes; wider rows push theirs along. */
    ALIGNED_LANES = 12,
    LABEL_COLUMNS = 48,
    SVG_TEXT_COLUMNS = 120,
    SVG_LANE = 16,
    SVG_ROW = 20,
    SVG_MARGIN = 20,
    SVG_HEADING = 56,
    SVG_TEXT_WIDTH = 900,
};

struct drawing {
    FILE *file;
    struct picture_options options;
    struct subject subject;
    const struct dag *dag;
    struct caption caption;
    struct buffer line;
};

bool picture_format_parse(const char *name, enum picture_format *format)
{
    static const char *const names[] = {"text", "ascii", "dot", "svg", "json"};
    for (uint32_t i = 0; i < COUNT_OF(names); i++) {
        *format = (enum picture_format)i;
        if (strcmp(name, names[i]) == 0)
            return true;
    }
    return false;
}

static struct span heading_of(struct drawing *drawing)
{
    const struct dag_counts counts = dag_count(drawing->dag);
    struct buffer id = {0};
    subject_add_room_id(drawing->subject, &id);
    buffer_truncate(&drawing->line, 0);
    text_add_visible(&drawing->line, id.length ? buffer_span(&id) : span_of("(no room ID)"), false);
    buffer_printf(&drawing->line, ": %u event%s, %u fork%s, %u merge%s, width %u", counts.events,
                  text_plural(counts.events), counts.forks, text_plural(counts.forks),
                  counts.merges, text_plural(counts.merges), counts.width);
    set_aside_add_width(&drawing->line, counts);
    buffer_free(&id);
    return buffer_span(&drawing->line);
}

static struct span caption_of(struct drawing *drawing, uint32_t vertex)
{
    const struct caption *caption = &drawing->caption;
    const struct buffer *parts[] = {&caption->id, &caption->time, &caption->sender, &caption->text};
    subject_caption(drawing->subject, &drawing->dag->vertices.at[vertex], &drawing->caption);
    buffer_truncate(&drawing->line, 0);
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        buffer_add(&drawing->line, " ", i > 0 && parts[i]->length > 0);
        buffer_add(&drawing->line, parts[i]->bytes, parts[i]->length);
    }
    return buffer_span(&drawing->line);
}

static void write_text(const struct drawing *drawing, struct span text, int32_t taken)
{
    struct buffer ascii = {0};
    for (size_t at = 0; drawing->options.format == PICTURE_ASCII && at < text.length;) {
        int32_t c;
        at += text_decode((struct span){text.bytes + at, text.length - at}, &c);
        text_encode(&ascii, c < 0x80 ? c : '?');
    }
    if (ascii.length > 0)
        text = buffer_span(&ascii);
    if (drawing->options.columns > 0)
        text = glyphs_fit(text, drawing->options.columns - taken);
    fwrite(text.bytes, 1, text.length, drawing->file);
    fputc('\n', drawing->file);
    buffer_free(&ascii);
}

static void write_symbol(const struct drawing *drawing, const char *symbol, uint32_t branch)
{
    if (drawing->options.colour && *symbol != ' ')
        fprintf(drawing->file, "\033[%um%s\033[m", 31 + (branch + 3) % 6, symbol);
    else
        for (const char *byte = symbol; *byte; byte++)
            putc_unlocked(*byte, drawing->file);
}

static void write_rows(struct drawing *drawing, const struct lanes *lanes)
{
    const bool ascii = drawing->options.format == PICTURE_ASCII;
    const uint32_t shown = MIN(lanes->lanes.count,
                               drawing->options.columns > 0
                                   ? MIN((uint32_t)drawing->options.columns / 3 + 1, MAX_TEXT_LANES)
                                   : MAX_TEXT_LANES);
    struct cell cells[MAX_TEXT_LANES];
    write_text(drawing, heading_of(drawing), 0);
    for (uint32_t row = 0; row < drawing->dag->vertices.count; row++) {
        const uint32_t vertex = lanes->vertices[row], lane = lanes->places[vertex].lane;
        const uint32_t used =
            MAX(lanes_row(lanes, row, 0, shown, cells), MIN(shown, ALIGNED_LANES));
        const char *mark = mark_symbol(mark_of(&drawing->dag->vertices.at[vertex]), ascii);
        for (uint32_t i = 0; i < used; i++) {
            write_symbol(drawing, cells[i].is_event ? mark : links_symbol(cells[i].links, ascii),
                         cells[i].branch);
            write_symbol(drawing, links_symbol(cells[i].bridged ? LINK_LEFT : 0, ascii),
                         cells[i].bridge_branch);
        }
        const int32_t summary =
            lane < shown ? 0 : fprintf(drawing->file, "> %s lane %u ", mark, lane + 1);
        write_text(drawing, caption_of(drawing, vertex), 2 * (int32_t)used + summary);
    }
}

static void write_legend(FILE *file, bool ascii, const char *gap)
{
    for (uint32_t mark = MARK_ROOT; mark < MARK_FOLDED; mark++)
        fprintf(file, "%s%s %s", mark > MARK_ROOT ? gap : "", mark_symbol(mark, ascii),
                mark_name(mark));
}

/* Both formats read character references, and the text has no controls left. */
static void write_escaped(const struct drawing *drawing, struct span text)
{
    struct buffer escaped = {0};
    for (size_t i = 0; i < text.length; i++) {
        const char c = text.bytes[i];
        if (drawing->options.format == PICTURE_SVG || c == '&')
            plot_add_escaped(&escaped, (struct span){&c, 1});
        else
            buffer_printf(&escaped, "%s%c", c == '"' || c == '\\' ? "\\" : "", c);
    }
    fputs(buffer_text(&escaped), drawing->file);
    buffer_free(&escaped);
}

static void write_dot(struct drawing *drawing, uint32_t room)
{
    static const char *const fills[MARK_COUNT] = {"white",   "#d9d9d9", "#fde9c8", "#d6e8f7",
                                                  "#c9efd4", "#f3f3f3", "#e9dcf3", "#f7cfcf",
                                                  "white",   "white"};
    fprintf(drawing->file, "  subgraph cluster_%u {\n    label=\"", room);
    write_escaped(drawing, glyphs_fit(heading_of(drawing), SVG_TEXT_COLUMNS));
    fputs("\";\n", drawing->file);
    for (uint32_t v = 0; v < drawing->dag->vertices.count; v++) {
        const struct vertex *vertex = &drawing->dag->vertices.at[v];
        const struct buffer *parts[] = {&drawing->caption.id, &drawing->caption.sender,
                                        &drawing->caption.text};
        subject_caption(drawing->subject, vertex, &drawing->caption);
        fprintf(drawing->file, "    r%ue%u [fillcolor=\"%s\"%s, label=\"", room, v,
                fills[mark_of(vertex)], dag_is_present(vertex) ? "" : ", style=dashed");
        for (size_t i = 0; i < COUNT_OF(parts); i++) {
            write_escaped(
                drawing,
                glyphs_fit((struct span){buffer_text(parts[i]), parts[i]->length}, LABEL_COLUMNS));
            fputs(parts[i]->length > 0 ? "\\l" : "", drawing->file);
        }
        fputs("\"];\n", drawing->file);
        for (uint32_t i = 0; i < vertex->parent_count; i++)
            fprintf(drawing->file, "    r%ue%u -> r%ue%u;\n", room, v, room,
                    dag_parent(drawing->dag, v, i));
    }
    fputs("  }\n", drawing->file);
}

static void write_svg_room(struct drawing *drawing, const struct lanes *lanes, uint64_t top)
{
    FILE *file = drawing->file;
    fprintf(file, "<g transform=\"translate(%d %llu)\">\n<text y=\"-28\" font-weight=\"bold\">",
            SVG_MARGIN, (unsigned long long)top + SVG_HEADING);
    write_escaped(drawing, glyphs_fit(heading_of(drawing), SVG_TEXT_COLUMNS));
    fputs("</text>\n<g fill=\"none\" stroke-width=\"1.6\">\n", file);
    for (uint32_t v = 0; v < drawing->dag->vertices.count; v++) {
        for (uint32_t i = 0; i < drawing->dag->vertices.at[v].parent_count; i++) {
            const struct placement *child = &lanes->places[v],
                                   *parent = &lanes->places[dag_parent(drawing->dag, v, i)];
            const uint32_t x = parent->lane * SVG_LANE, y = child->row * SVG_ROW;
            fprintf(file, "<path stroke=\"%s\" d=\"M%u %uV%uQ%u %u %u %u\"/>\n",
                    plot_colour(parent->lane > child->lane ? parent->branch : child->branch), x,
                    parent->row * SVG_ROW, y - SVG_ROW * 3 / 4, x, y, child->lane * SVG_LANE, y);
        }
    }
    fputs("</g>\n", file);
    for (uint32_t v = 0; v < drawing->dag->vertices.count; v++) {
        const struct placement *place = &lanes->places[v];
        const uint32_t x = place->lane * SVG_LANE, y = place->row * SVG_ROW;
        fprintf(
            file,
            "<circle cx=\"%u\" cy=\"%u\" r=\"6\" fill=\"white\"/><text x=\"%u\" y=\"%u\" "
            "text-anchor=\"middle\" font-size=\"16\" fill=\"%s\">%s</text><text x=\"%u\" y=\"%u\">",
            x, y, x, y + 5, plot_colour(place->branch),
            mark_symbol(mark_of(&drawing->dag->vertices.at[v]), false),
            lanes->lanes.count * SVG_LANE, y + 4);
        write_escaped(drawing, glyphs_fit(caption_of(drawing, v), SVG_TEXT_COLUMNS));
        fputs("</text>\n", file);
    }
    fputs("</g>\n", file);
}

static int by_text(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

enum selection { ROOTS, EXTREMITIES, MISSING };

static bool is_selected(const struct vertex *vertex, enum selection selection)
{
    if (!dag_is_present(vertex))
        return selection == MISSING;
    if (selection == ROOTS)
        return vertex->parent_count == 0;
    return selection == EXTREMITIES && vertex->children == 0;
}

static json_t *sorted_ids(const struct drawing *drawing, enum selection selection)
{
    string_list ids = {0};
    VEC_EACH (vertex, drawing->dag->vertices) {
        if (!is_selected(vertex, selection))
            continue;
        struct buffer id = {0};
        subject_add_event_id(drawing->subject, vertex->source, &id);
        VEC_PUSH(ids, buffer_take(&id));
    }
    json_t *list = json_array();
    if (ids.count > 1)
        qsort(ids.at, ids.count, sizeof *ids.at, by_text);
    VEC_EACH (id, ids)
        json_array_append_new(list, json_string(*id));
    string_list_free(&ids);
    return list;
}

static void write_json(struct drawing *drawing, uint32_t room)
{
    const struct dag_counts counts = dag_count(drawing->dag);
    struct buffer id = {0}, safe = {0};
    subject_add_room_id(drawing->subject, &id);
    json_t *json =
        json_pack("{ss sI sI sI so so so}", "room_id", buffer_text(&id), "events",
                  (json_int_t)counts.events, "forks", (json_int_t)counts.forks, "merges",
                  (json_int_t)counts.merges, "roots", sorted_ids(drawing, ROOTS), "extremities",
                  sorted_ids(drawing, EXTREMITIES), "missing", sorted_ids(drawing, MISSING));
    char *text =
        json_dumps(set_aside_add_json(json, drawing->subject.dump, drawing->dag), JSON_COMPACT);
    text_add_visible_json(&safe, span_of(text ? text : "null"));
    fprintf(drawing->file, "%s%s", room > 0 ? "," : "", safe.bytes);
    free(text);
    json_decref(json);
    buffer_free(&id);
    buffer_free(&safe);
}

static void write_opening(FILE *file, enum picture_format format, const struct lanes *lanes,
                          uint32_t count)
{
    if (format == PICTURE_JSON)
        fputs("{\"rooms\":[", file);
    if (format == PICTURE_DOT)
        fputs("digraph meg {\n  rankdir=BT;\n  node [shape=box, style=\"rounded,filled\", "
              "fontname=\"sans-serif\", fontsize=10];\n",
              file);
    if (format != PICTURE_SVG)
        return;
    unsigned long long height = SVG_HEADING, widest = 0;
    for (uint32_t i = 0; i < count; i++) {
        height += SVG_HEADING + (uint64_t)lanes[i].dag->vertices.count * SVG_ROW;
        widest = MAX(widest, lanes[i].lanes.count);
    }
    fprintf(file,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%llu\" height=\"%llu\" "
            "font-family=\"DejaVu Sans Mono, monospace\" font-size=\"12\" xml:space=\"preserve\">\n"
            "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n<text x=\"%d\" y=\"%llu\" "
            "fill=\"#555\">",
            SVG_MARGIN + widest * SVG_LANE + SVG_TEXT_WIDTH, height, SVG_MARGIN, height - SVG_ROW);
    write_legend(file, false, "   ");
    fputs("</text>\n", file);
}

static void write_all(struct drawing *drawing, const struct subject *subjects,
                      const struct dag *dags, uint32_t count)
{
    static const char *const closings[] = {"\n", "\n", "}\n", "</svg>\n", "]}\n"};
    const enum picture_format format = drawing->options.format;
    struct lanes *lanes = allocate(count, sizeof *lanes);
    for (uint32_t i = 0; i < count && format != PICTURE_DOT && format != PICTURE_JSON; i++)
        lanes[i] = lanes_lay_out(&dags[i], true);
    write_opening(drawing->file, format, lanes, count);
    uint64_t top = 0;
    for (uint32_t i = 0; i < count; i++) {
        drawing->subject = subjects[i];
        drawing->dag = &dags[i];
        if (format == PICTURE_JSON)
            write_json(drawing, i);
        else if (format == PICTURE_DOT)
            write_dot(drawing, i);
        else if (format == PICTURE_SVG)
            write_svg_room(drawing, &lanes[i], top);
        else
            write_rows(drawing, &lanes[i]);
        fputs(format <= PICTURE_ASCII ? "\n" : "", drawing->file);
        top += SVG_HEADING + (uint64_t)dags[i].vertices.count * SVG_ROW;
        lanes_free(&lanes[i]);
    }
    if (format <= PICTURE_ASCII)
        write_legend(drawing->file, format == PICTURE_ASCII, " ");
    fputs(closings[format], drawing->file);
    free(lanes);
}

bool picture_write(FILE *file, const struct subject *subjects, uint32_t count,
                   struct picture_options options, struct error *error)
{
    struct drawing drawing = {.file = file, .options = options};
    struct dag *dags = allocate(count, sizeof *dags);
    bool ok = true;
    for (uint32_t i = 0; i < count; i++) {
        struct outline *outline = outline_of(subjects[i], options.last, error);
        ok = outline != NULL;
        if (!ok)
            break;
        dags[i] = outline->dag;
        outline->dag = (struct dag){0};
        outline_release(outline);
        if (options.fold)
            free(reduce_by_folding(&dags[i], FOLD_PLAIN));
    }
    if (ok)
        write_all(&drawing, subjects, dags, count);
    for (uint32_t i = 0; i < count; i++)
        dag_free(&dags[i]);
    free(dags);
    caption_free(&drawing.caption);
    buffer_free(&drawing.line);
    return ok;
}
