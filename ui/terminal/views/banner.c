#include "ui/terminal/views/banner.h"

#include "ui/text/glyphs.h"
#include "ui/text/keymap.h"

const struct meg_notice *banner_notice(const struct pane *pane)
{
    for (struct meg_notice **notice = pane->notices; notice && *notice; notice++)
        if (!(*notice)->is_dismissed)
            return *notice;
    return NULL;
}

static void add_keys(const struct pane *pane, const struct meg_notice *shown, struct buffer *text)
{
    uint32_t others = 0;
    for (struct meg_notice **notice = pane->notices; *notice; notice++)
        others += !(*notice)->is_dismissed && *notice != shown;
    if (shown->command || shown->key[0])
        buffer_add_text(text, "\n");
    if (shown->command)
        buffer_printf(text, "%s types /%s   ", keymap_hint(DO_BANNER_COMMAND), shown->command);
    if (shown->key[0])
        buffer_printf(text, "%s hides this", keymap_hint(DO_DISMISS));
    if (shown->key[0] && others > 0)
        buffer_printf(text, " (%u more)", others);
}

void banner_draw(const struct pane *pane, struct area *area)
{
    const struct meg_notice *notice = banner_notice(pane);
    if (!notice)
        return;
    struct buffer text = {0};
    span_list lines = {0};
    buffer_printf(&text, "%s.", notice->text);
    add_keys(pane, notice, &text);
    for (struct span rest = buffer_span(&text); rest.length > 0;)
        VEC_PUSH(lines, glyphs_take_line(&rest, MAX(1, area->width - 2)));
    const struct area rows = area_take_bottom(area, MIN((int32_t)lines.count, area->height / 2));
    for (int32_t row = 0; row < rows.height; row++) {
        struct area line = area_row(rows, row);
        draw_text(&line, STYLE_WARNING | STYLE_BOLD, screen_symbol("▌ ", "! "));
        draw_span(&line, STYLE_WARNING, lines.at[row]);
    }
    VEC_FREE(lines);
    buffer_free(&text);
}
