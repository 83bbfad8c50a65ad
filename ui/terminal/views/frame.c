#include "ui/terminal/views/frame.h"

#include "data/member/membership.h"
#include "lib/alerts.h"
#include "lib/words.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/terminal/file_jobs.h"
#include "ui/terminal/terminal_loop.h"
#include "ui/terminal/views/banner.h"
#include "ui/terminal/views/chat.h"
#include "ui/terminal/views/members.h"
#include "ui/terminal/views/peers.h"
#include "ui/terminal/views/room_list.h"
#include "ui/terminal/views/width.h"
#include "ui/text/glyphs.h"
#include "ui/text/keymap.h"
#include "ui/text/thread.h"

enum {
    ROOMS_FROM = 60,
    MEMBERS_FROM = 120,
    ROOM_COLUMNS = 15,
    WIDE_ROOM_COLUMNS = 22,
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

/* In every room but the muted and that one, which may be NULL. */
static struct unread_counts count_unread(const struct workspace *workspace,
                                         const struct pane *except)
{
    struct unread_counts sum = {0};
    VEC_EACH (pane, workspace->panes) {
        const struct unread_counts counts =
            *pane == except || alerts_level((*pane)->store) == ALERT_NONE
                ? (struct unread_counts){0}
                : unread_count(&(*pane)->unread);
        sum.all += counts.all;
        sum.mentions += counts.mentions;
        sum.is_partial |= counts.is_partial && counts.all > 0;
    }
    return sum;
}

static void draw_count(struct area *line, uint32_t style, struct unread_counts counts,
                       const char *words, enum action action)
{
    if (counts.mentions > 0)
        draw_format(line, STYLE_BAR_BAD, " @%u ", counts.mentions);
    if (counts.all > 0)
        draw_format(line, style, " %u%s %s%s%s ", counts.all, counts.is_partial ? "+" : "", words,
                    action == DO_NOTHING ? "" : ": ",
                    action == DO_NOTHING ? "" : keymap_hint(action));
}

static void draw_title(const struct workspace *workspace, struct area line)
{
    draw_fill(line, STYLE_BAR, " ");
    draw_format(&line, STYLE_BAR | STYLE_BOLD, " %s  ",
                workspace->pane->store ? store_title(workspace->pane->store) : "megchat");
    /* The graph has no status bar of the chat's. */
    if (workspace->view == VIEW_GRAPH)
        draw_count(&line, STYLE_BAR_WARNING, count_unread(workspace, NULL), "unread", DO_NOTHING);
    if (workspace->view == VIEW_PAGER || workspace->view == VIEW_THREAD)
        draw_format(&line, STYLE_BAR, "(%s)",
                    workspace->view == VIEW_PAGER ? workspace->pager_title : "thread");
    else if (workspace->pane->store && store_partner(workspace->pane->store) != NONE)
        draw_text(&line, STYLE_BAR, "(private)");
    else if (workspace->pane->store)
        draw_format(&line, STYLE_BAR, "%s", names_topic(store_names(workspace->pane->store)));
}

/* `has_space` decides for the setting "auto". */
static bool shows_panel(const char *setting, bool has_space, bool is_toggled)
{
    return (strcmp(setting, "auto") == 0 ? has_space : strcmp(setting, "yes") == 0) != is_toggled;
}

static void draw_chat(struct workspace *workspace, struct area area)
{
    struct pane *pane = workspace->pane;
    if (!pane->store) {
        pager_set(&workspace->pager, span_of(welcome));
        pager_draw(&workspace->pager, area);
        return;
    }
    const int32_t width = area.width;
    const struct settings *settings = &workspace->client->home.settings;
    const int32_t room_columns =
        MIN(room_list_width(workspace),
            width >= MEMBERS_FROM ? WIDE_ROOM_COLUMNS : MIN(ROOM_COLUMNS, width / 3));
    const struct area rooms = area_take_left(
        &area, shows_panel(settings->room_list, width >= ROOMS_FROM, workspace->toggles_room_list)
                   ? room_columns
                   : 0);
    if (shows_panel(settings->member_list, width >= MEMBERS_FROM, workspace->toggles_member_list))
        members_draw(pane, area_take_right(&area, MIN(MEMBER_COLUMNS, width / 5)));
    chat_draw(pane, area);
    if (pane->last_shown != NONE)
        unread_read(&pane->unread, pane->store, pane->first_shown, pane->last_shown);
    if (rooms.width > 0)
        room_list_draw(workspace, rooms);
}

static void draw_unread(const struct workspace *workspace, struct area *line)
{
    const struct pane *pane = workspace->pane;
    const struct unread_counts own = unread_count(&pane->unread),
                               above = unread_count_before(&pane->unread, pane->store,
                                                           pane->first_shown);
    const uint32_t below = own.all - own.late - above.all;
    if (own.late > 0)
        draw_format(line, STYLE_BAR_WARNING, " %u late unread: %s ", own.late,
                    keymap_hint(DO_FIRST_UNREAD));
    else if (above.all > 0)
        draw_count(line, STYLE_BAR_WARNING, above, "unread above", DO_FIRST_UNREAD);
    if (pane->anchor != NONE && below > 0)
        draw_count(
            line, STYLE_BAR_WARNING,
            (struct unread_counts){.all = below, .is_partial = own.is_partial && above.all == 0},
            "new below", DO_NOTHING);
    else if (pane->anchor != NONE)
        draw_text(line, STYLE_BAR, " more below ");
    draw_count(line, STYLE_BAR | STYLE_BOLD, count_unread(workspace, pane), "elsewhere",
               DO_UNREAD_ROOM);
}

/* Its banner is in the room that it came through. */
static void draw_offer_elsewhere(const struct workspace *workspace, struct area *line)
{
    for (uint32_t i = 0; i < workspace->panes.count; i++) {
        const struct pane *pane = workspace->panes.at[i];
        const struct notice *notice = banner_notice(&pane->notices);
        if (pane != workspace->pane && notice && notice->command &&
            text_starts_with(notice->command, "accept ")) {
            draw_format(line, STYLE_BAR_WARNING, " invitation in room %u ", i + 1);
            return;
        }
    }
}

static void draw_doings(const struct workspace *workspace, struct area *line)
{
    struct buffer text = {0};
    if (workspace->presence.state == PRESENCE_AWAY)
        draw_text(line, STYLE_BAR_WARNING, " away ");
    if (alerts_level(workspace->pane->store) == ALERT_NONE)
        draw_text(line, STYLE_BAR, " muted ");
    file_jobs_describe(workspace, &text);
    if (text.length == 0)
        members_add_typing(workspace->pane, &text);
    if (text.length > 0)
        draw_format(line, STYLE_BAR | STYLE_ITALIC, " %s ", text.bytes);
    buffer_free(&text);
}

static void draw_hint(const struct workspace *workspace, struct area line, bool has_more)
{
    struct buffer hint = {0};
    if (workspace->view != VIEW_CHAT)
        buffer_printf(&hint, "%sEsc close ", has_more ? "PgDn more  " : "");
    else if (workspace->mode == MODE_SELECTING)
        buffer_printf(&hint, "%s back to typing ", keymap_hint(DO_DESELECT));
    else if (workspace->mode == MODE_SEARCHING)
        buffer_printf(&hint, "%s older  Enter select ", keymap_hint(DO_SEARCH));
    else
        buffer_printf(&hint, "%s help  %s graph ", keymap_hint(DO_HELP), keymap_hint(DO_GRAPH));
    const int32_t width = glyphs_width(buffer_span(&hint));
    struct area corner = area_take_right(&line, line.width > width ? width : 0);
    draw_text(&corner, STYLE_BAR, hint.bytes);
    buffer_free(&hint);
}

static void draw_status(const struct workspace *workspace, struct area line, bool has_more)
{
    struct store *store = workspace->pane->store;

    draw_fill(line, STYLE_BAR, " ");
    if (store) {
        const uint32_t width = graph_totals(store_graph(store)).width;
        draw_format(&line,
                    width_bar_style(width, workspace->client->home.settings.width_threshold) |
                        STYLE_BOLD,
                    " width %u ", width);
        const enum membership membership = membership_of_self(store);
        if (membership == MEMBERSHIP_WAITING || membership == MEMBERSHIP_REMOVED)
            draw_format(&line, STYLE_BAR_BAD, " %s ", membership_name(membership));
        else
            peers_draw_summary(workspace, &line);
        if (workspace->pane->waiting > 0)
            draw_format(&line, STYLE_BAR_WARNING, " %u waiting: /admit ", workspace->pane->waiting);
        draw_unread(workspace, &line);
        draw_offer_elsewhere(workspace, &line);
        draw_doings(workspace, &line);
    }
    draw_hint(workspace, line, has_more);
}

static const char *search_prompt(const struct finder *finder)
{
    if (finder->has_failed)
        return "no match";
    return finder->is_searching ? "searching" : "search";
}

static void add_prompt(const struct workspace *workspace, struct buffer *prompt)
{
    static const char *const verbs[] = {"", "reply to ", "edit ", "react to "};
    const struct pane *pane = workspace->pane;
    if (workspace->mode == MODE_SEARCHING) {
        buffer_add_text(prompt, search_prompt(&workspace->finder));
        return;
    }
    if (!pane->store)
        return;
    const struct graph *graph = store_graph(pane->store);
    const uint32_t target =
        pane->draft_kind == DRAFT_MESSAGE ? NONE : graph_lookup(graph, &pane->draft_target);
    const uint32_t user =
        target == NONE ? store_self(pane->store) : graph_node(graph, target)->author;
    if (user == NONE)
        return;
    buffer_add_text(prompt, verbs[pane->draft_kind]);
    words_add_user(prompt, pane->store, user);
}

/* Takes the input's rows off the bottom of the area, and returns the cursor's cell. */
static struct area draw_input(const struct workspace *workspace, struct area *area)
{
    const struct editor *editor =
        workspace->mode == MODE_SEARCHING ? &workspace->finder.query : &workspace->pane->draft;
    struct buffer prompt = {0}, text = {0};
    span_list lines = {0};
    add_prompt(workspace, &prompt);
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
                      workspace->finder.has_failed && workspace->mode == MODE_SEARCHING
                          ? STYLE_BAD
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
static struct area draw_selection_keys(const struct pane *pane, struct area *area)
{
    struct area line = area_take_bottom(area, 1);
    static const enum action for_text[] = {DO_REPLY, DO_EDIT, DO_REACT, DO_DELETE, DO_THREAD,
                                           DO_COPY,  DO_VIEW, DO_OPEN,  DO_NOTHING};
    static const enum action for_file[] = {DO_SAVE,  DO_OPEN,   DO_PREVIEW, DO_REPLY,
                                           DO_REACT, DO_DELETE, DO_THREAD,  DO_NOTHING};
    const enum action *shown = for_text;
    struct entry entry;
    if (timeline_peek(store_timeline(pane->store), pane->selected, &entry)) {
        shown = entry.file.name ? for_file : for_text;
        entry_free(&entry);
    }
    draw_text(&line, STYLE_WARNING | STYLE_REVERSE, " selected ");
    for (size_t i = 0; shown[i] != DO_NOTHING; i++) {
        draw_format(&line, STYLE_WARNING | STYLE_BOLD, " %s", keymap_hint(shown[i]));
        draw_format(&line, STYLE_FAINT, " %s", keymap_name(shown[i]));
    }
    return (struct area){.y = -1};
}

/* A question stays in sight for as long as keys can answer it. */
static void draw_notice(const struct workspace *workspace, struct area *area)
{
    const struct question *question = &workspace->question;
    const bool is_asking = workspace->mode == MODE_ASKING;
    struct buffer text = {0};
    struct span lines[MAX_NOTICE_ROWS];
    int32_t count = 0;
    buffer_add_text(&text, buffer_text(is_asking ? &question->text : &workspace->flash.text));
    if (is_asking && question->typed.length > 0)
        buffer_printf(&text, " %s", question->typed.bytes);
    for (struct span rest = buffer_span(&text); rest.length > 0 && count < MAX_NOTICE_ROWS;)
        lines[count++] = glyphs_take_line(&rest, area->width);
    const struct area rows = area_take_bottom(area, count);
    for (int32_t row = 0; row < count; row++) {
        struct area line = area_row(rows, row);
        draw_span(&line, is_asking ? STYLE_WARNING : workspace->flash.style, lines[row]);
    }
    buffer_wipe(&text);
}

/* These two views are text that follows the room. */
static void renew_text(struct workspace *workspace)
{
    struct buffer *text = &workspace->pager.text;
    struct store *store = workspace->pane->store;
    buffer_wipe(text);
    if (workspace->view == VIEW_PEERS) {
        peers_add_report(workspace, text);
    } else if (!thread_add_text(store, graph_lookup(store_graph(store), &workspace->viewed),
                                text)) {
        buffer_add_text(text, "Reading the room for replies...");
        terminal_loop_redraw_in(0);
    }
}

struct area frame_compose(struct workspace *workspace)
{
    struct area area = screen_clear();
    const struct area title = area_take_top(&area, area.height > 4);
    draw_title(workspace, title);
    if (workspace->view == VIEW_GRAPH) {
        explorer_draw(workspace->explorer, area);
        return (struct area){.y = -1};
    }
    const struct area cursor = workspace->mode == MODE_SELECTING && workspace->view == VIEW_CHAT
                                   ? draw_selection_keys(workspace->pane, &area)
                                   : draw_input(workspace, &area),
                      status = area_take_bottom(&area, area.height > 1);
    bool has_more = false;
    draw_notice(workspace, &area);
    if (workspace->view == VIEW_CHAT)
        banner_draw(&workspace->pane->notices, &area);
    if (workspace->view == VIEW_PEERS || workspace->view == VIEW_THREAD)
        renew_text(workspace);
    workspace->pager.page = area.height / 2;
    if (workspace->view == VIEW_CHAT)
        draw_chat(workspace, area);
    else if (workspace->view == VIEW_WIDTH)
        has_more = width_panel_draw(workspace->width_panel,
                                    workspace->client->home.settings.width_threshold,
                                    &workspace->pager, area);
    else
        has_more = pager_draw(&workspace->pager, area);
    draw_status(workspace, status, has_more);
    return cursor;
}

void frame_draw(struct workspace *workspace)
{
    if (workspace->view == VIEW_BARE) {
        bare_show(&workspace->bare);
        return;
    }
    const struct area cursor = frame_compose(workspace);
    screen_show(cursor.x, cursor.y);
}
