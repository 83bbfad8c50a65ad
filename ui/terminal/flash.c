#include "ui/terminal/flash.h"

#include "src/base/clock.h"
#include "src/base/text.h"
#include "ui/terminal/screen/screen.h"
#include "ui/terminal/screen/terminal_loop.h"

#include <stdlib.h>

enum { MAX_LOGGED = 200 };

static void log_text(struct flash *flash)
{
    struct buffer line = {0};
    const struct span text = text_trim(buffer_span(&flash->text));
    clock_add_time(&line, "%H:%M ", system_clock.wall(&system_clock));
    buffer_add(&line, text.bytes, text.length);
    string_list_add(&flash->log, line.bytes);
    buffer_wipe(&line);
    if (flash->log.count <= MAX_LOGGED)
        return;
    free(flash->log.at[0]);
    VEC_REMOVE(flash->log, 0);
}

void flash_show(struct flash *flash, uint32_t style, const char *format, ...)
{
    flash_clear(flash);
    flash->style = style;
    va_list arguments;
    va_start(arguments, format);
    text_format_visible(&flash->text, true, format, arguments);
    va_end(arguments);
    if (style != STYLE_FAINT)
        log_text(flash);
    terminal_loop_redraw();
}

void flash_add(struct flash *flash, uint32_t style, const char *text)
{
    char *earlier = copy_string(buffer_text(&flash->text));
    flash_show(flash, style, "%s%s%s", earlier, *earlier ? "\n" : "", text);
    free(earlier);
}

void flash_clear(struct flash *flash)
{
    buffer_wipe(&flash->text);
    flash->is_about_peers = false;
}

void flash_add_log(const struct flash *flash, struct buffer *out)
{
    for (uint32_t i = flash->log.count; i-- > 0;)
        buffer_printf(out, "%s\n", flash->log.at[i]);
    if (flash->log.count == 0)
        buffer_add_text(out, "There has been no notice yet.\n");
}

void flash_free(struct flash *flash)
{
    flash_clear(flash);
    string_list_wipe(&flash->log);
}
