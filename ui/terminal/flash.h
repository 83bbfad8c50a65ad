/* The few lines above the status bar that answer the last key, and go at the next. */
#ifndef MEGCHAT_UI_TERMINAL_FLASH_H
#define MEGCHAT_UI_TERMINAL_FLASH_H

#include "src/base/buffer.h"

#include <stdio.h>

/* Zeroed, it is empty. */
struct flash {
    /* Visible text, but for its line feeds. */
    struct buffer text;
    uint32_t style;
    /* Then it also goes once they are all in sync. */
    bool is_about_peers;
    /* Those that were more than a hint or a step of progress, each after its time. */
    string_list log;
};

void flash_show(struct flash *flash, uint32_t style, const char *format, ...) PRINTF_LIKE(3);
/* Below what it shows already. */
void flash_add(struct flash *flash, uint32_t style, const char *text);
void flash_clear(struct flash *flash);
void flash_add_log(const struct flash *flash, struct buffer *out);
void flash_free(struct flash *flash);

#endif
