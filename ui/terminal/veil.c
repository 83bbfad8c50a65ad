#include "ui/terminal/veil.h"

#include "src/base/limits.h"
#include "src/base/text.h"
#include "ui/terminal/screen/screen.h"
#include "ui/text/glyphs.h"
#include "ui/text/key.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

struct veil {
    struct veil_asking asking;
    char *subject;
    /* Neither ever moves, so that wiping leaves no copy. */
    struct buffer typed, first;
    struct error problem;
};

struct veil *veil_new(const struct veil_asking *asking)
{
    struct veil *veil = NEW(struct veil);
    veil->asking = *asking;
    veil->subject = asking->subject ? copy_string(asking->subject) : NULL;
    buffer_reserve(&veil->typed, MAX_PASSPHRASE_BYTES + sizeof(int32_t));
    buffer_reserve(&veil->first, MAX_PASSPHRASE_BYTES + sizeof(int32_t));
    return veil;
}

void veil_free(struct veil *veil)
{
    if (!veil)
        return;
    buffer_wipe(&veil->typed);
    buffer_wipe(&veil->first);
    free(veil->subject);
    free(veil);
}

bool veil_is_binding(const struct veil *veil)
{
    return veil->asking.is_binding;
}

static enum veil_outcome submit(struct veil *veil)
{
    const struct veil_asking *asking = &veil->asking;
    bool is_taken = false;
    if (asking->is_new && veil->first.length == 0) {
        buffer_add(&veil->first, veil->typed.bytes, veil->typed.length);
        buffer_truncate(&veil->typed, 0);
        return VEIL_STAYS;
    }
    if (asking->is_new && strcmp(veil->first.bytes, veil->typed.bytes) != 0)
        error_set(&veil->problem, "the passphrases differ");
    else
        is_taken = asking->take(asking->context, veil->subject, veil->typed.bytes, &veil->problem);
    buffer_truncate(&veil->typed, 0);
    buffer_truncate(&veil->first, 0);
    return is_taken ? VEIL_LIFTS : VEIL_STAYS;
}

static void delete_last(struct buffer *text)
{
    size_t length = text->length;
    while (length > 0 && (text->bytes[--length] & 0xc0) == 0x80)
        ;
    buffer_truncate(text, length);
}

enum veil_outcome veil_key(struct veil *veil, int32_t key)
{
    if (key == CONTROL('c') && veil->asking.is_binding)
        return VEIL_QUITS;
    if ((key == PRESS_ESCAPE || key == CONTROL('c')) && !veil->asking.is_binding)
        return VEIL_LIFTS;
    if ((key == PRESS_ENTER || key == '\n') && veil->typed.length > 0) {
        veil->problem.message[0] = '\0';
        return submit(veil);
    }
    if (key == PRESS_BACKSPACE || key == CONTROL('h'))
        delete_last(&veil->typed);
    else if (key == CONTROL('u'))
        buffer_truncate(&veil->typed, 0);
    else if (key_is_text(key) && veil->typed.length < MAX_PASSPHRASE_BYTES)
        text_encode(&veil->typed, key);
    return VEIL_STAYS;
}

static void draw_paragraph(struct area *area, uint32_t style, const char *text)
{
    struct buffer visible = {0};
    text_add_visible(&visible, span_of(text), true);
    for (struct span rest = buffer_span(&visible); rest.length > 0;) {
        struct area line = area_take_top(area, 1);
        draw_span(&line, style, glyphs_take_line(&rest, MAX(1, area->width)));
    }
    area_take_top(area, *text != '\0');
    buffer_free(&visible);
}

void veil_draw(const struct veil *veil)
{
    struct area area = screen_clear(), footer = area_take_bottom(&area, area.height > 2),
                prompt = area_take_bottom(&area, 1);
    draw_paragraph(&area, STYLE_PLAIN, veil->asking.text);
    draw_paragraph(&area, STYLE_BAD, veil->problem.message);
    draw_text(&prompt, STYLE_ACCENT | STYLE_BOLD,
              veil->first.length > 0 ? "Once more: " : "Passphrase: ");
    draw_fill(footer, STYLE_BAR, " ");
    draw_text(&footer, STYLE_BAR,
              veil->asking.is_binding ? " What you type does not show. Ctrl-C quits"
                                      : " What you type does not show. Esc goes back");
    screen_show(prompt.x, prompt.y);
}
