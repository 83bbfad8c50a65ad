/* The whole screen: title, room list, the current view, notices, status bar and input line. */
#include "data/replica/membership.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/terminal/state.h"
#include "ui/terminal/views/banner.h"
#include "ui/terminal/views/chat.h"
#include "ui/terminal/views/width.h"
#include "ui/text/glyphs.h"
#include "ui/text/words.h"

enum {
    ROOMS_FROM = 60,
    MEMBERS_FROM = 120,
    MEMBER_COLUMNS = 20,
    MAX_INPUT_ROWS = 6,
    MAX_NOTICE_ROWS = 4
};

static const char welcome[] =
    "\n  Welcome to megchat: chat that works offline and needs no trusted server.\n\n"
    "    /nick NAME      choose how others see you\n"
    "    /create NAME    make a room\n"
    "    /invite         make a link for others to join it by\n"
    "    /join LINK      join a room that you were invited to\n\n"
    "    /help           all commands and keys\n"
    "    /quit           leave\n\n"
    "  Nobody to talk to yet? Quit, and run: megchat demo\n";

static const char *room_name(const struct pane *pane)
{
    return names_room(store_names(pane->store));
}

/* In every room but that one, which may be NULL. */
static struct unread_counts count_unread(const struct app *app, const struct pane *except)
{
    struct unread_counts sum = {0};
    VEC_EACH (pane, app->panes) {
        const struct unread_counts counts =
            *pane == except ? (struct unread_counts){0} : unread_count(&(*pane)->unread);
        sum.all += counts.all;
        sum.mentions += counts.mentions;
        sum.is_partial |= counts.is_partial && counts.all > 0;
    }
    return sum;
}

static void draw_count(struct area *line, uint32_t style, struct unread_counts counts,
                       const char *words)
{
    if (counts.mentions > 0)
        draw_format(line, STYLE_BAR_BAD, " @%u ", counts.mentions);
    if (counts.all > 0)
        draw_format(line, style, " %u%s %s ", counts.all, counts.is_partial ? "+" : "", words);
}

static void draw_title(const struct app *app, struct area line)
{
    draw_fill(line, STYLE_BAR, " ");
    draw_format(&line, STYLE_BAR | STYLE_BOLD, " %s  ",
                app->pane->store ? room_name(app->pane) : "megchat");
    /* The graph has no status bar of the chat's. */
    if (app->view == VIEW_GRAPH)
        draw_count(&line, STYLE_BAR_WARNING, count_unread(app, NULL), "unread");
    if (app->view == VIEW_PAGER)
        draw_format(&line, STYLE_BAR, "(%s)", app->pager_title);
    else if (app->pane->store)
        draw_format(&line, STYLE_BAR, "%s", names_topic(store_names(app->pane->store)));
}

static void draw_room(const struct app *app, uint32_t number, struct area line)
{
    const struct pane *pane = app->panes.at[number];
    const struct unread_counts counts = unread_count(&pane->unread);
    const uint32_t style =
        (pane == app->pane ? STYLE_REVERSE : 0) | (counts.all > 0 ? STYLE_BOLD : 0);
    struct buffer badge = {0}, name = {0};
    if (pane != app->pane && banner_notice(&pane->notices))
        buffer_add_text(&badge, " !");
    if (counts.all > 0)
        buffer_printf(&badge, " %u%s", MIN(counts.all, MAX_UNREAD - 1),
                      counts.is_partial || counts.all == MAX_UNREAD ? "+" : "");
    if (counts.mentions > 0)
        buffer_printf(&badge, " @%u", counts.mentions);
    struct area corner = area_take_right(&line, (int32_t)badge.length);
    draw_span(&corner,
              style | (counts.mentions > 0 ? STYLE_BAD
                       : pane == app->pane ? STYLE_PLAIN
                                           : STYLE_ACCENT),
              buffer_span(&badge));
    draw_format(&line, pane == app->pane ? style : STYLE_FAINT, "%*u ",
                app->panes.count > 9 ? 2 : 1, number + 1);
    text_add_visible(&name, span_of(room_name(pane)), false);
    draw_column(&line, style, buffer_span(&name), line.width, false);
    buffer_free(&badge);
    buffer_free(&name);
}

static void draw_rooms(const struct app *app, struct area area)
{
    int32_t current = 0;
    draw_fill(area_take_right(&area, 1), STYLE_FAINT, screen_symbol("│", "|"));
    for (uint32_t i = 0; i < app->panes.count; i++)
        if (app->panes.at[i] == app->pane)
            current = (int32_t)i;
    const int32_t top =
        MAX(0, MIN(current - area.height / 2, (int32_t)app->panes.count - area.height));
    for (int32_t row = 0; row < area.height && top + row < (int32_t)app->panes.count; row++)
        draw_room(app, (uint32_t)(top + row), area_row(area, row));
}

static void draw_members(struct store *store, struct area area)
{
    static const char *const sigils[] = {" ", " ", "%", "~"};
    index_list users = {0};
    list_members(store, &users);
    draw_fill(area_take_left(&area, 1), STYLE_FAINT, screen_symbol("│", "|"));
    struct area heading = area_take_top(&area, 1);
    draw_format(&heading, STYLE_FAINT, " %u member%s", users.count, text_plural(users.count));
    for (uint32_t i = 0; i < users.count && (int32_t)i < area.height; i++) {
        struct area line = area_row(area, (int32_t)i);
        struct buffer name = {0};
        words_add_user(&name, store, users.at[i]);
        draw_text(&line, STYLE_FAINT, sigils[room_rank(store_room(store), users.at[i])]);
        draw_column(&line, chat_user_style(store, users.at[i]), buffer_span(&name), line.width,
                    false);
        buffer_free(&name);
    }
    VEC_FREE(users);
}

static void draw_chat(struct app *app, struct area area)
{
    struct pane *pane = app->pane;
    if (!pane->store) {
        pager_set(&app->pager, span_of(welcome));
        pager_draw(&app->pager, area);
        return;
    }
    const int32_t width = area.width;
    const struct area rooms = area_take_left(&area, width >= MEMBERS_FROM ? 22
                                                    : width >= ROOMS_FROM ? 15
                                                                          : 0);
    if (width >= MEMBERS_FROM)
        draw_members(pane->store, area_take_right(&area, MEMBER_COLUMNS));
    chat_draw(pane, area);
    if (pane->last_shown != NONE)
        unread_read(&pane->unread, pane->store, pane->first_shown, pane->last_shown);
    if (rooms.width > 0)
        draw_rooms(app, rooms);
}

static void draw_unread(const struct app *app, struct area *line)
{
    const struct pane *pane = app->pane;
    const struct unread_counts own = unread_count(&pane->unread),
                               above = unread_count_before(&pane->unread, pane->store,
                                                           pane->first_shown);
    const uint32_t below = own.all - own.late - above.all;
    if (own.late > 0)
        draw_format(line, STYLE_BAR_WARNING, " %u late unread: Alt-u ", own.late);
    else if (above.all > 0)
        draw_count(line, STYLE_BAR_WARNING, above, "unread above: Alt-u");
    if (pane->anchor != NONE && below > 0)
        draw_count(
            line, STYLE_BAR_WARNING,
            (struct unread_counts){.all = below, .is_partial = own.is_partial && above.all == 0},
            "new below");
    else if (pane->anchor != NONE)
        draw_text(line, STYLE_BAR, " more below ");
    draw_count(line, STYLE_BAR | STYLE_BOLD, count_unread(app, pane), "elsewhere: Alt-a");
}

static void draw_status(const struct app *app, struct area line, bool has_more)
{
    struct store *store = app->pane->store;
    const char *hint = app->view != VIEW_CHAT ? (has_more ? "PgDn more  Esc close " : "Esc close ")
                       : app->mode == MODE_SELECTING ? "Esc back to typing "
                       : app->mode == MODE_SEARCHING ? "Ctrl-R older  Enter select "
                                                     : "F1 help  F2 graph ";
    draw_fill(line, STYLE_BAR, " ");
    if (store) {
        const uint32_t width = graph_totals(store_graph(store)).width;
        draw_format(&line,
                    width_bar_style(width, app->client->home.settings.width_threshold) | STYLE_BOLD,
                    " width %u ", width);
        const enum membership membership = membership_of_self(store);
        if (membership == MEMBERSHIP_WAITING || membership == MEMBERSHIP_REMOVED)
            draw_format(&line, STYLE_BAR_BAD, " %s ", membership_name(membership));
        else
            peers_draw_summary(app, &line);
        if (app->pane->waiting > 0)
            draw_format(&line, STYLE_BAR_WARNING, " %u waiting: /admit ", app->pane->waiting);
        draw_unread(app, &line);
    }
    if (line.width <= (int32_t)strlen(hint))
        return;
    struct area corner = area_take_right(&line, (int32_t)strlen(hint));
    draw_text(&corner, STYLE_BAR, hint);
}

static void add_prompt(const struct app *app, struct buffer *prompt)
{
    static const char *const verbs[] = {"", "reply to ", "edit ", "react to "};
    const struct pane *pane = app->pane;
    const uint32_t target = pane->draft_kind == DRAFT_MESSAGE
                                ? NONE
                                : graph_lookup(store_graph(pane->store), &pane->draft_target);
    const uint32_t user = !pane->store     ? NONE
                          : target == NONE ? store_self(pane->store)
                                           : graph_node(store_graph(pane->store), target)->author;
    if (app->mode == MODE_SEARCHING) {
        buffer_add_text(prompt, app->search_failed  ? "no match"
                                : app->is_searching ? "searching"
                                                    : "search");
    } else if (user != NONE) {
        buffer_add_text(prompt, verbs[pane->draft_kind]);
        words_add_user(prompt, pane->store, user);
    }
}

/* Takes the input's rows off the bottom of the area, and returns the cursor's cell. */
static struct area draw_input(const struct app *app, struct area *area)
{
    const struct editor *editor = app->mode == MODE_SEARCHING ? &app->query : &app->pane->draft;
    struct buffer prompt = {0}, text = {0};
    span_list lines = {0};
    add_prompt(app, &prompt);
    buffer_truncate(&prompt, glyphs_fit(buffer_span(&prompt), area->width / 3).length);
    buffer_add_text(&prompt, area->width > 8 ? "> " : "");
    text_add_visible(&text, (struct span){buffer_text(&editor->text), editor->cursor}, true);
    const size_t cursor_at = text.length;
    text_add_visible(&text, span_of(buffer_text(&editor->text) + editor->cursor), true);
    /* The space gives the cursor a cell at the very end. */
    buffer_add_text(&text, " ");

    const int32_t indent = glyphs_width(buffer_span(&prompt));
    struct area cursor = {0};
    for (struct span rest = buffer_span(&text); rest.length > 0;) {
        const size_t start = (size_t)(rest.bytes - text.bytes);
        if (start <= cursor_at)
            cursor = (struct area){
                .x = indent + glyphs_width((struct span){
                                  rest.bytes, MIN(cursor_at - start, 8 * (size_t)area->width)}),
                .y = (int32_t)lines.count};
        VEC_PUSH(lines, glyphs_take_line(&rest, area->width - indent - 1));
    }
    const struct area rows = area_take_bottom(
        area, MIN((int32_t)lines.count, MAX(1, MIN(MAX_INPUT_ROWS, area->height / 3))));
    const int32_t top = MAX(0, cursor.y - rows.height + 1);
    for (int32_t row = 0; row < rows.height && top + row < (int32_t)lines.count; row++) {
        struct area line = area_row(rows, row), margin = area_take_left(&line, indent);
        if (top + row == 0)
            draw_span(&margin,
                      app->search_failed && app->mode == MODE_SEARCHING ? STYLE_BAD
                                                                        : STYLE_ACCENT | STYLE_BOLD,
                      buffer_span(&prompt));
        draw_span(&line, STYLE_PLAIN, lines.at[top + row]);
    }
    cursor.y += rows.y - top;
    VEC_FREE(lines);
    buffer_free(&prompt);
    buffer_wipe(&text);
    return cursor;
}

/* In place of the input line, so that nobody types words into these keys. */
static struct area draw_selection_keys(struct area *area)
{
    struct area line = area_take_bottom(area, 1);
    draw_text(&line, STYLE_WARNING | STYLE_REVERSE, " selected ");
    draw_text(&line, STYLE_WARNING, " r reply  e edit  + react  d delete  v view to copy  g graph");
    return (struct area){.y = -1};
}

static void draw_notice(const struct app *app, struct area *area)
{
    struct span lines[MAX_NOTICE_ROWS];
    int32_t count = 0;
    for (struct span rest = buffer_span(&app->notice); rest.length > 0 && count < MAX_NOTICE_ROWS;)
        lines[count++] = glyphs_take_line(&rest, area->width);
    const struct area rows = area_take_bottom(area, count);
    for (int32_t row = 0; row < count; row++) {
        struct area line = area_row(rows, row);
        draw_span(&line, app->notice_style, lines[row]);
    }
}

struct area frame_compose(struct app *app)
{
    struct area area = screen_clear();
    const struct area title = area_take_top(&area, area.height > 4);
    draw_title(app, title);
    if (app->view == VIEW_GRAPH) {
        explorer_draw(app->explorer, area);
        return (struct area){.y = -1};
    }
    const struct area cursor = app->mode == MODE_SELECTING && app->view == VIEW_CHAT
                                   ? draw_selection_keys(&area)
                                   : draw_input(app, &area),
                      status = area_take_bottom(&area, area.height > 1);
    bool has_more = false;
    draw_notice(app, &area);
    if (app->view == VIEW_CHAT)
        banner_draw(&app->pane->notices, &area);
    if (app->view == VIEW_PEERS) {
        buffer_truncate(&app->pager.text, 0);
        peers_add_report(app, &app->pager.text);
    }
    app->pager.page = area.height / 2;
    if (app->view == VIEW_CHAT)
        draw_chat(app, area);
    else if (app->view == VIEW_WIDTH)
        width_draw(app->pane->store, app->client->home.settings.width_threshold, &app->pager.top,
                   area);
    else
        has_more = pager_draw(&app->pager, area);
    draw_status(app, status, has_more);
    return cursor;
}

void frame_draw(struct app *app)
{
    const struct area cursor = frame_compose(app);
    screen_show(cursor.x, cursor.y);
}
