#include "ui/terminal/flash.h"

#include "src/base/text.h"
#include "ui/terminal/terminal_loop.h"

void flash_show(struct flash *flash, uint32_t style, const char *format, ...)
{
    flash_clear(flash);
    flash->style = style;
    va_list arguments;
    va_start(arguments, format);
    text_format_visible(&flash->text, true, format, arguments);
    va_end(arguments);
    terminal_loop_redraw();
}

void flash_clear(struct flash *flash)
{
    buffer_wipe(&flash->text);
    flash->is_about_peers = false;
}
