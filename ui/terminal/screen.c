#include "ui/terminal/screen.h"

#include "src/base/text.h"
#include "ui/text/glyphs.h"

#include <curses.h>
#include <langinfo.h>
#include <locale.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { ESCAPE_DELAY_MS = 25, FIRST_OWN_KEY = KEY_MAX + 1000, COLOUR_MASK = 0xff };

/* Mid-tones, which read on dark and on light. */
static const short rich_numbered[] = {32, 166, 35, 133, 136, 37, 168, 69, 64, 173, 98, 30};
static const short basic_numbered[] = {COLOR_CYAN, COLOR_MAGENTA, COLOR_GREEN,
                                       COLOR_RED,  COLOR_BLUE,    COLOR_YELLOW};

/* Foreground and background, with 256 colours and with 8. */
static const short palette[STYLE_FIRST_NUMBERED][2][2] = {
    [STYLE_PLAIN] = {{-1, -1}, {-1, -1}},
    [STYLE_FAINT] = {{244, -1}, {-1, -1}},
    [STYLE_BAR] = {{255, 24}, {COLOR_WHITE, COLOR_BLUE}},
    [STYLE_ACCENT] = {{32, -1}, {COLOR_CYAN, -1}},
    [STYLE_GOOD] = {{35, -1}, {COLOR_GREEN, -1}},
    [STYLE_WARNING] = {{172, -1}, {COLOR_MAGENTA, -1}},
    [STYLE_BAD] = {{160, -1}, {COLOR_RED, -1}},
    [STYLE_BAR_GOOD] = {{120, 24}, {COLOR_GREEN, COLOR_BLUE}},
    [STYLE_BAR_WARNING] = {{16, 220}, {COLOR_BLACK, COLOR_YELLOW}},
    [STYLE_BAR_BAD] = {{255, 160}, {COLOR_WHITE, COLOR_RED}},
};

/* Sequences that terminfo does not name, or that terminals send in the other keypad mode. */
static const struct {
    const char *sequence;
    int32_t key;
} own_keys[] = {
    {"\033[200~", PRESS_PASTE_START},
    {"\033[201~", PRESS_PASTE_END},
    {"\033[1;3A", PRESS_UP | WITH_ALT},
    {"\033[1;3B", PRESS_DOWN | WITH_ALT},
    {"\033[1;3C", PRESS_RIGHT | WITH_ALT},
    {"\033[1;3D", PRESS_LEFT | WITH_ALT},
    {"\033[1;5C", PRESS_RIGHT | WITH_ALT},
    {"\033[1;5D", PRESS_LEFT | WITH_ALT},
    {"\033[1;3H", PRESS_HOME | WITH_ALT},
    {"\033[1;3F", PRESS_END | WITH_ALT},
    {"\033[A", PRESS_UP},
    {"\033[B", PRESS_DOWN},
    {"\033[C", PRESS_RIGHT},
    {"\033[D", PRESS_LEFT},
    {"\033[H", PRESS_HOME},
    {"\033[F", PRESS_END},
    {"\033[1~", PRESS_HOME},
    {"\033[4~", PRESS_END},
};

static struct {
    SCREEN *terminal;
    bool ascii, coloured, rich;
    /* What typed bytes are read in. */
    locale_t typing;
} screen;

static void bracket_pastes(bool on)
{
    fputs(on ? "\033[?2004h" : "\033[?2004l", stdout);
    fflush(stdout);
}

static void start_colours(void)
{
    const char *no_colour = getenv("NO_COLOR");
    screen.coloured = !(no_colour && *no_colour) && has_colors() && start_color() == OK &&
                      use_default_colors() == OK;
    screen.rich = screen.coloured && COLORS >= 256;
    if (!screen.coloured)
        return;
    for (int pair = 1; pair < STYLE_FIRST_NUMBERED; pair++)
        init_pair((short)pair, palette[pair][!screen.rich][0], palette[pair][!screen.rich][1]);
    for (size_t i = 0; i < COUNT_OF(rich_numbered); i++)
        init_pair(
            (short)(STYLE_FIRST_NUMBERED + i),
            (short)(screen.rich ? rich_numbered[i] : basic_numbered[i % COUNT_OF(basic_numbered)]),
            -1);
}

bool screen_open(bool ascii, bool mouse, struct error *error)
{
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return FAIL(error,
                    "the UI needs a terminal; 'megchat help' lists the commands for scripts");
    screen.terminal = newterm(NULL, stdout, stdin);
    if (!screen.terminal)
        return FAIL(error, "the terminal type '%s' is unknown here: set TERM",
                    getenv("TERM") ? getenv("TERM") : "");
    screen.ascii = ascii || strcmp(nl_langinfo(CODESET), "UTF-8") != 0;
    /* ASCII has no meaning for other bytes, and a terminal that sends some almost surely means
     * UTF-8. */
    screen.typing = strcmp(nl_langinfo(CODESET), "ANSI_X3.4-1968") == 0
                        ? newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL)
                        : NULL;
    raw();
    noecho();
    nonl();
    keypad(stdscr, TRUE);
    nodelay(stdscr, TRUE);
    typeahead(-1);
    set_escdelay(ESCAPE_DELAY_MS);
    for (size_t i = 0; i < COUNT_OF(own_keys); i++) {
        define_key(own_keys[i].sequence, 0);
        define_key(own_keys[i].sequence, FIRST_OWN_KEY + (int)i);
    }
    /* After an event that the mask leaves out, ncurses would block for the next. */
    if (mouse)
        mousemask(ALL_MOUSE_EVENTS | REPORT_MOUSE_POSITION, NULL);
    mouseinterval(0);
    start_colours();
    bracket_pastes(true);
    return true;
}

void screen_close(void)
{
    endwin();
    bracket_pastes(false);
    delscreen(screen.terminal);
    if (screen.typing)
        freelocale(screen.typing);
}

void screen_reset(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 && size.ws_col > 0)
        resize_term(size.ws_row, size.ws_col);
    clearok(curscr, TRUE);
}

void screen_suspend(void)
{
    struct sigaction before;
    endwin();
    bracket_pastes(false);
    sigaction(SIGTSTP, &(struct sigaction){.sa_handler = SIG_DFL}, &before);
    raise(SIGTSTP);
    sigaction(SIGTSTP, &before, NULL);
    bracket_pastes(true);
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
    return STYLE_FIRST_NUMBERED + number % (uint32_t)COUNT_OF(rich_numbered);
}

struct area screen_clear(void)
{
    erase();
    return (struct area){0, 0, COLS, LINES};
}

void screen_show(int32_t cursor_x, int32_t cursor_y)
{
    curs_set(cursor_y >= 0);
    move(MAX(cursor_y, 0), MIN(cursor_x, COLS - 1));
    refresh();
}

void screen_beep(void)
{
    beep();
}

static int32_t read_mouse(void)
{
    MEVENT mouse;
    if (getmouse(&mouse) != OK)
        return PRESS_OTHER;
    if (mouse.bstate & BUTTON4_PRESSED)
        return PRESS_WHEEL_UP;
    return mouse.bstate & BUTTON5_PRESSED ? PRESS_WHEEL_DOWN : PRESS_OTHER;
}

static int32_t function_key(wint_t code)
{
    static const struct {
        wint_t code;
        int32_t key;
    } keys[] = {
        {KEY_UP, PRESS_UP},         {KEY_DOWN, PRESS_DOWN},
        {KEY_LEFT, PRESS_LEFT},     {KEY_RIGHT, PRESS_RIGHT},
        {KEY_HOME, PRESS_HOME},     {KEY_END, PRESS_END},
        {KEY_PPAGE, PRESS_PAGE_UP}, {KEY_NPAGE, PRESS_PAGE_DOWN},
        {KEY_DC, PRESS_DELETE},     {KEY_BACKSPACE, PRESS_BACKSPACE},
        {KEY_ENTER, PRESS_ENTER},   {KEY_F(1), PRESS_F1},
        {KEY_F(2), PRESS_F2},       {KEY_F(3), PRESS_F3},
        {KEY_F(4), PRESS_F4},       {KEY_F(5), PRESS_F5},
    };
    if (code == KEY_MOUSE)
        return read_mouse();
    if (code - FIRST_OWN_KEY < COUNT_OF(own_keys))
        return own_keys[code - FIRST_OWN_KEY].key;
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i].code == code)
            return keys[i].key;
    return PRESS_OTHER;
}

/* get_wch would drop a character that arrives in parts, and all that follows a stray byte. */
static int32_t read_plain_key(void)
{
    static mbstate_t partial;
    for (int code; (code = getch()) != ERR;) {
        if (code > UINT8_MAX)
            return function_key((wint_t)code);
        const bool was_inside = !mbsinit(&partial);
        wchar_t character;
        uselocale(screen.typing);
        const size_t result = mbrtowc(&character, &(char){(char)code}, 1, &partial);
        uselocale(LC_GLOBAL_LOCALE);
        if (result == (size_t)-2)
            continue;
        if (result != (size_t)-1)
            return character;
        partial = (mbstate_t){0};
        if (was_inside)
            ungetch(code);
        return '?';
    }
    return NO_KEY;
}

int32_t screen_read_key(void)
{
    static int32_t held = NO_KEY;
    const int32_t key = held != NO_KEY ? held : read_plain_key();
    held = NO_KEY;
    int32_t next = key == PRESS_ESCAPE ? read_plain_key() : NO_KEY;
    if (next == PRESS_ESCAPE || next >= PRESS_PASTE_START)
        held = next;
    if (next == NO_KEY || held != NO_KEY)
        return key;
    if (next != '[')
        return next | WITH_ALT;
    /* The rest of a sequence that nobody knows must not end up in the input line. */
    while ((next = read_plain_key()) >= ' ' && next < '@')
        continue;
    return PRESS_OTHER;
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
    if (colour == STYLE_FAINT && !screen.rich)
        attributes |= A_DIM;
    if (!screen.coloured && (colour == STYLE_BAR || colour == STYLE_BAR_GOOD))
        attributes ^= A_REVERSE;
    if (!screen.coloured &&
        (colour == STYLE_BAD || colour == STYLE_WARNING || colour == STYLE_BAR_BAD))
        attributes |= A_BOLD;
    return attributes;
}

void draw_span(struct area *line, uint32_t style, struct span text)
{
    const attr_t attributes = attributes_of(style);
    const short pair = (short)(screen.coloured ? style & COLOUR_MASK : 0);
    while (text.length > 0 && line->width > 0) {
        struct glyph glyph = glyph_take(&text);
        cchar_t cell;
        if (glyph.width > line->width)
            glyph = (struct glyph){L" ", 1};
        const struct area place = area_take_left(line, glyph.width);
        if (place.height > 0 && place.width > 0 &&
            setcchar(&cell, glyph.characters, attributes, pair, NULL) == OK)
            mvadd_wch(place.y, place.x, &cell);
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
