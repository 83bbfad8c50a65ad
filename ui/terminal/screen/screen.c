#include "ui/terminal/screen/screen.h"

#include "src/base/text.h"
#include "ui/text/glyphs.h"

#include <curses.h>
#include <langinfo.h>
#include <limits.h>
#include <locale.h>
#include <signal.h>
#include <sodium.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <wchar.h>

enum { COLOUR_MASK = 0xff, RICH_COLOURS = 256, FLAG_LETTER_A = 0x1f1e6 };

static struct {
    SCREEN *terminal;
    const struct settings *settings;
    bool ascii, coloured, rich, reports_mouse, shows_raw, may_be_tmux;
    uint32_t resets;
} screen;

static void send_sequence(const char *sequence)
{
    fputs(sequence, stdout);
    fflush(stdout);
}

static const char *capability(const char *name)
{
    const char *value = tigetstr(name);
    return (intptr_t)value == -1 ? NULL : value;
}

static void report_mouse(bool on)
{
    on = on && screen.settings->mouse && capability("kmous");
    if (on != screen.reports_mouse)
        send_sequence(on ? "\033[?1000h\033[?1006h" : "\033[?1006l\033[?1000l");
    screen.reports_mouse = on;
}

static void set_modes(bool on)
{
    send_sequence(on ? "\033[?2004h" : "\033[?2004l");
    report_mouse(on);
}

static bool can_show_unicode(void)
{
    return strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

void screen_heed_settings(void)
{
    struct palette palette;
    struct error impossible;
    screen.ascii = screen.settings->ascii || !can_show_unicode();
    report_mouse(true);
    if (!screen.coloured || !palette_load(&palette, screen.settings, COLORS, &impossible))
        return;
    assume_default_colors(palette.pairs[STYLE_PLAIN].text, palette.pairs[STYLE_PLAIN].ground);
    for (size_t pair = 1; pair < COUNT_OF(palette.pairs); pair++) {
        const struct colour_pair colours = palette.pairs[pair];
        init_pair((short)pair, colours.text,
                  (short)(colours.ground < 0 ? palette.pairs[STYLE_PLAIN].ground : colours.ground));
    }
}

/* After ssh from a new terminal, its type is often unknown. Nearly all of those follow xterm. */
static SCREEN *open_terminal(void)
{
    static const char *const fallbacks[] = {NULL, "xterm-256color", "xterm", "vt100"};
    SCREEN *terminal = NULL;
    for (size_t i = 0; i < COUNT_OF(fallbacks) && !terminal; i++)
        terminal = newterm(fallbacks[i], stdout, stdin);
    return terminal;
}

bool screen_open(const struct settings *settings, struct error *error)
{
    const char *type = getenv("TERM") ? getenv("TERM") : "", *no_colour = getenv("NO_COLOR");
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return FAIL(error,
                    "the UI needs a terminal; 'megchat help' lists the commands for scripts");
    screen.terminal = open_terminal();
    if (!screen.terminal)
        return FAIL(error,
                    "neither the terminal type '%s' nor xterm is known here: install ncurses-base",
                    type);
    if (!capability("cup")) {
        endwin();
        delscreen(screen.terminal);
        return FAIL(error,
                    "a terminal of type '%s' cannot move its cursor, which the UI needs: set TERM, "
                    "or use 'megchat log --follow' and 'megchat send'",
                    type);
    }
    screen.settings = settings;
    screen.may_be_tmux = text_starts_with(type, "tmux") || text_starts_with(type, "screen");
    raw();
    noecho();
    nonl();
    typeahead(-1);
    screen.coloured = !(no_colour && *no_colour) && has_colors() && start_color() == OK &&
                      use_default_colors() == OK;
    screen.rich = screen.coloured && COLORS >= RICH_COLOURS;
    screen_heed_settings();
    set_modes(true);
    return true;
}

void screen_close(void)
{
    endwin();
    set_modes(false);
    delscreen(screen.terminal);
}

void screen_reset(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 && size.ws_col > 0)
        resize_term(size.ws_row, size.ws_col);
    clearok(curscr, TRUE);
    screen.resets++;
}

void screen_suspend(void)
{
    struct sigaction before;
    endwin();
    set_modes(false);
    sigaction(SIGTSTP, &(struct sigaction){.sa_handler = SIG_DFL}, &before);
    raise(SIGTSTP);
    sigaction(SIGTSTP, &before, NULL);
    set_modes(true);
    screen_reset();
}

bool screen_is_ascii(void)
{
    return screen.ascii;
}

const char *screen_symbol(const char *unicode, const char *ascii)
{
    return screen.ascii ? ascii : unicode;
}

uint32_t style_of_number(uint32_t number)
{
    return STYLE_FIRST_NUMBERED + number % NUMBERED_STYLES;
}

struct area screen_size(void)
{
    return (struct area){0, 0, COLS, LINES};
}

struct area screen_clear(void)
{
    erase();
    return screen_size();
}

void screen_show(int32_t cursor_x, int32_t cursor_y)
{
    if (screen.shows_raw)
        clearok(curscr, TRUE);
    screen.shows_raw = false;
    report_mouse(true);
    curs_set(cursor_y >= 0);
    move(MAX(cursor_y, 0), MIN(cursor_x, COLS - 1));
    refresh();
}

void screen_beep(void)
{
    beep();
}

size_t screen_match_key(struct span bytes, int32_t *key)
{
    static const struct {
        const char *name;
        int32_t key;
    } keys[] = {{"kcuu1", PRESS_UP},    {"kcud1", PRESS_DOWN},    {"kcub1", PRESS_LEFT},
                {"kcuf1", PRESS_RIGHT}, {"khome", PRESS_HOME},    {"kend", PRESS_END},
                {"kpp", PRESS_PAGE_UP}, {"knp", PRESS_PAGE_DOWN}, {"kdch1", PRESS_DELETE},
                {"kent", PRESS_ENTER},  {"kf1", PRESS_F1},        {"kf2", PRESS_F1 + 1},
                {"kf3", PRESS_F1 + 2},  {"kf4", PRESS_F1 + 3},    {"kf5", PRESS_F1 + 4}};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const char *sequence = capability(keys[i].name);
        const size_t length = sequence ? strlen(sequence) : 0;
        if (length < 2 || length > bytes.length || memcmp(sequence, bytes.bytes, length) != 0)
            continue;
        *key = keys[i].key;
        return length;
    }
    return 0;
}

void screen_show_raw(struct span text)
{
    report_mouse(false);
    curs_set(0);
    move(0, 0);
    clearok(curscr, TRUE);
    refresh();
    while (text.length > 0) {
        int32_t c;
        char bytes[MB_LEN_MAX];
        const size_t taken = text_decode(text, &c), length = wcrtomb(bytes, c, &(mbstate_t){0});
        text = (struct span){text.bytes + taken, text.length - taken};
        if (c == '\n')
            fputc('\r', stdout);
        if (length == (size_t)-1)
            fputc('?', stdout);
        else
            fwrite(bytes, 1, length, stdout);
    }
    send_sequence("\033[m");
    screen.shows_raw = true;
}

uint32_t screen_resets(void)
{
    return screen.resets;
}

void screen_copy(struct span text)
{
    const size_t size = sodium_base64_encoded_len(text.length, sodium_base64_VARIANT_ORIGINAL);
    char *encoded = allocate(size, 1);
    sodium_bin2base64(encoded, size, (const uint8_t *)text.bytes, text.length,
                      sodium_base64_VARIANT_ORIGINAL);
    printf("\033]52;c;%s", encoded);
    send_sequence("\a");
    free(encoded);
}

struct area area_take_top(struct area *area, int32_t height)
{
    const struct area part = {area->x, area->y, area->width, MAX(0, MIN(height, area->height))};
    area->y += part.height;
    area->height -= part.height;
    return part;
}

struct area area_take_bottom(struct area *area, int32_t height)
{
    height = MAX(0, MIN(height, area->height));
    area->height -= height;
    return (struct area){area->x, area->y + area->height, area->width, height};
}

struct area area_take_left(struct area *area, int32_t width)
{
    const struct area part = {area->x, area->y, MAX(0, MIN(width, area->width)), area->height};
    area->x += part.width;
    area->width -= part.width;
    return part;
}

struct area area_take_right(struct area *area, int32_t width)
{
    width = MAX(0, MIN(width, area->width));
    area->width -= width;
    return (struct area){area->x + area->width, area->y, width, area->height};
}

struct area area_row(struct area area, int32_t row)
{
    return (struct area){area.x, area.y + row, area.width, row >= 0 && row < area.height};
}

static attr_t attributes_of(uint32_t style)
{
    const uint32_t colour = style & COLOUR_MASK;
    attr_t attributes = (style & STYLE_BOLD ? A_BOLD : 0) |
                        (style & STYLE_REVERSE ? A_REVERSE : 0) |
                        (style & STYLE_UNDERLINE ? A_UNDERLINE : 0);
    if (style & STYLE_ITALIC)
        attributes |= termattrs() & A_ITALIC ? A_ITALIC : A_UNDERLINE;
    if (colour == STYLE_FAINT && !screen.rich)
        attributes |= A_DIM;
    if (!screen.coloured && (colour == STYLE_BAR || colour == STYLE_BAR_GOOD))
        attributes ^= A_REVERSE;
    if (!screen.coloured && (colour == STYLE_BAD || colour == STYLE_WARNING ||
                             colour == STYLE_CODE || colour == STYLE_BAR_BAD))
        attributes |= A_BOLD;
    return attributes;
}

static bool follows_ascii(struct area place)
{
    cchar_t cell;
    wchar_t characters[CCHARW_MAX + 1];
    attr_t attributes;
    short pair;
    return mvin_wch(place.y, place.x - 1, &cell) != OK ||
           getcchar(&cell, characters, &attributes, &pair, NULL) != OK ||
           (characters[0] < 0x80 && !characters[1]);
}

struct flag {
    bool is_half_drawn, is_spelled;
};

/* tmux 3.4 and 3.5 put a flag into the cell of any character before it that is not ASCII, which
 * shifts the rest of the line. There it is drawn as its two letters, which are as wide. */
static void keep_flag_apart(struct glyph *glyph, struct area place, struct flag *flag)
{
    const wchar_t letter = glyph->characters[0] - FLAG_LETTER_A + 'A';
    const bool is_flag = screen.may_be_tmux && letter >= 'A' && letter <= 'Z';
    flag->is_half_drawn = is_flag && !flag->is_half_drawn;
    if (flag->is_half_drawn)
        flag->is_spelled = !follows_ascii(place);
    if (is_flag && flag->is_spelled)
        glyph->characters[0] = letter;
}

void draw_span(struct area *line, uint32_t style, struct span text)
{
    const attr_t attributes = attributes_of(style);
    const short pair = (short)(screen.coloured ? style & COLOUR_MASK : 0);
    struct flag flag = {0};
    while (text.length > 0 && line->width > 0) {
        struct glyph glyph = glyph_take(&text);
        cchar_t cell;
        if (glyph.width > line->width)
            glyph = (struct glyph){L" ", 1, ""};
        const struct area place = area_take_left(line, glyph.width);
        if (place.height == 0 || place.width == 0)
            continue;
        keep_flag_apart(&glyph, place, &flag);
        if (glyph.spelling[0]) {
            attr_set(attributes, pair, NULL);
            mvaddstr(place.y, place.x, glyph.spelling);
            attr_set(A_NORMAL, 0, NULL);
        } else if (setcchar(&cell, glyph.characters, attributes, pair, NULL) == OK) {
            mvadd_wch(place.y, place.x, &cell);
        }
    }
}

void draw_text(struct area *line, uint32_t style, const char *text)
{
    draw_span(line, style, span_of(text));
}

void draw_format(struct area *line, uint32_t style, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_format_visible(&text, false, format, arguments);
    va_end(arguments);
    draw_span(line, style, buffer_span(&text));
    buffer_free(&text);
}

void draw_column(struct area *line, uint32_t style, struct span text, int32_t width,
                 bool align_right)
{
    struct area column = area_take_left(line, width);
    const bool is_cut = glyphs_fit(text, column.width).length < text.length;
    text = glyphs_fit(text, column.width - is_cut);
    if (align_right)
        area_take_left(&column, column.width - is_cut - glyphs_width(text));
    draw_span(&column, style, text);
    if (is_cut)
        draw_text(&column, style, screen_symbol("…", "~"));
    if (style & STYLE_REVERSE)
        draw_fill(column, style, " ");
}

void draw_fill(struct area area, uint32_t style, const char *symbol)
{
    for (int32_t row = 0; row < area.height; row++) {
        struct area line = area_row(area, row);
        for (int32_t column = 0; column < area.width; column++)
            draw_text(&line, style, symbol);
    }
}
