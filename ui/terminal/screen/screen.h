/* The terminal, through ncursesw. All drawing is clipped, so every size of window works. */
#ifndef MEGCHAT_UI_TERMINAL_SCREEN_SCREEN_H
#define MEGCHAT_UI_TERMINAL_SCREEN_SCREEN_H

#include "src/base/buffer.h"
#include "ui/text/key.h"
#include "ui/text/palette.h"

struct area {
    int32_t x, y, width, height;
};

/* A style is one of the palette's, or style_of_number's, with any of the attributes. */
enum {
    STYLE_BOLD = 0x100,
    STYLE_REVERSE = 0x200,
    STYLE_UNDERLINE = 0x400,
    STYLE_ITALIC = 0x800,
};

/* For nicknames and branches. */
uint32_t style_of_number(uint32_t number);

/* It borrows the settings, whose colours must be sound. */
bool screen_open(const struct settings *settings, struct error *error);
/* They have changed. */
void screen_heed_settings(void);
void screen_close(void);
/* Stops the process as Ctrl-Z does, and returns when it is resumed. */
void screen_suspend(void);
/* Takes the window's size anew, and repaints all of it at the next screen_show. */
void screen_reset(void);
bool screen_is_ascii(void);
/* The first if the terminal can show it, else the second. */
const char *screen_symbol(const char *unicode, const char *ascii);

struct area screen_size(void);
/* Starts a frame, and returns the whole window. */
struct area screen_clear(void);
/* Ends it. A negative `cursor_y` hides the cursor. */
void screen_show(int32_t cursor_x, int32_t cursor_y);
void screen_beep(void);
/* The length of the key that terminfo lists for the start of these bytes, or 0. */
size_t screen_match_key(struct span bytes, int32_t *key);
/* Ends a frame with text that the terminal itself wraps and lays out, from the top. The text must
 * be safe to send. The mouse selects until another frame is shown. */
void screen_show_raw(struct span text);
/* Rises whenever that text has been wiped off. */
uint32_t screen_resets(void);
/* Asks the terminal to put the text on the clipboard. */
void screen_copy(struct span text);

/* These cut a part off the area, as much of it as there is, and return that. */
struct area area_take_top(struct area *area, int32_t height);
struct area area_take_bottom(struct area *area, int32_t height);
struct area area_take_left(struct area *area, int32_t width);
struct area area_take_right(struct area *area, int32_t width);
/* Empty if the area has no such row. */
struct area area_row(struct area area, int32_t row);

/* These draw visible text at the left of the area's first row, and take its place off the area. */
void draw_span(struct area *line, uint32_t style, struct span text);
void draw_text(struct area *line, uint32_t style, const char *text);
/* This one makes the text visible itself. */
void draw_format(struct area *line, uint32_t style, const char *format, ...) PRINTF_LIKE(3);
/* In exactly `width` columns, cut with an ellipsis if need be. */
void draw_column(struct area *line, uint32_t style, struct span text, int32_t width,
                 bool align_right);
void draw_fill(struct area area, uint32_t style, const char *symbol);

#endif
