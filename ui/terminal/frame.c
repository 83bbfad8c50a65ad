#include "ui/terminal/frame.h"

#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/terminal/jobs.h"
#include "ui/terminal/views/banner.h"
#include "ui/terminal/views/chat.h"
#include "ui/terminal/views/members.h"
#include "ui/terminal/views/pager.h"
#include "ui/terminal/views/peers.h"
#include "ui/terminal/views/room_list.h"
#include "ui/terminal/views/width.h"
#include "ui/text/glyphs.h"
#include "ui/text/keymap.h"

#include <string.h>
#include <sys/param.h>

enum {
    ROOMS_FROM = 60,
    MEMBERS_FROM = 120,
    ROOM_COLUMNS = 15,
    WIDE_ROOM_COLUMNS = 22,
    MEMBER_COLUMNS = 20,
    MAX_INPUT_ROWS = 6,
    MAX_NOTICE_ROWS = 4,
    MAX_QUESTION_ROWS = 8
};

static const char welcome[] =
    "\n  Welcome to megchat: chat that works offline and needs no trusted server.\n\n"
    "    /nick NAME      choose how others see you\n"
    "    /create NAME    make a room for your group\n"
    "    /invite         make a link for others to join it by\n"
    "    /channel NAME   give a subject a channel of its own there\n"
    "    /join LINK      join a room that you were invited to\n\n"
    "    /help           all commands and keys\n"
    "    /quit           leave\n\n"
    "  Nobody to talk to yet? Quit, and run: megchat demo\n";

/* In every room but the muted and that one, which may be NULL. */
static struct meg_unread count_unread(const struct workspace *workspace, const struct pane *except)
{
    struct meg_unread sum = {0};
    VEC_EACH (each, *panes_all(workspace->panes)) {
        const struct pane *pane = *each;
        if (pane == except || pane_is_muted(pane))
            continue;
        sum.count += pane->unread->count;
        sum.mentions += pane->unread->mentions;
        sum.is_partial |= pane->unread->is_partial && pane->unread->count > 0;
    }
    return sum;
}

static void draw_count(struct area *line, uint32_t style, struct meg_unread counts,
                       const char *words, enum action action)
{
    if (counts.mentions > 0)
        draw_format(line, STYLE_BAR_BAD, " @%u ", counts.mentions);
    if (counts.count > 0)
        draw_format(line, style, " %u%s %s%s%s ", counts.count, counts.is_partial ? "+" : "", words,
                    action == DO_NOTHING ? "" : ": ",
                    action == DO_NOTHING ? "" : keymap_hint(action));
}

static void draw_title(const struct workspace *workspace, struct area line)
{
    draw_fill(line, STYLE_BAR, " ");
    if (workspace_is_arriving(workspace)) {
        draw_format(&line, STYLE_BAR | STYLE_BOLD, " Joining %s",
                    arrival_name(&workspace->arrival));
        return;
    }
    draw_format(&line, STYLE_BAR | STYLE_BOLD, " %s%s%s  ",
                workspace->pane->room ? workspace->pane->room->name : "megchat",
                *pane_name(workspace->pane) ? " #" : "", pane_name(workspace->pane));
    if (workspace->pane->channel && workspace->pane->channel->is_archived)
        draw_text(&line, STYLE_BAR_WARNING, " archived ");
    /* The graph has no status bar of the chat's. */
    if (stage_view(workspace->stage) == VIEW_GRAPH)
        draw_count(&line, STYLE_BAR_WARNING, count_unread(workspace, NULL), "unread", DO_NOTHING);
    if (stage_title(workspace->stage))
        draw_format(&line, STYLE_BAR, "(%s)", stage_title(workspace->stage));
    else if (workspace->pane->room && id_is_set(&workspace->pane->room->private_with))
        draw_text(&line, STYLE_BAR,
                  strcmp(workspace->pane->room->private_with.text,
                         meg_whoami(workspace->client).text) == 0
                      ? "(your notes)"
                      : "(private)");
    else if (workspace->pane->channel)
        draw_format(&line, STYLE_BAR, "%s", workspace->pane->channel->topic);
    static const char offer[] = " Unlocked: /passphrase locks this device ";
    if (workspace->offers_lock && !meg_has_passphrase(workspace->client) &&
        stage_view(workspace->stage) == VIEW_CHAT && line.width > (int32_t)strlen(offer)) {
        struct area corner = area_take_right(&line, (int32_t)strlen(offer));
        draw_text(&corner, STYLE_BAR_WARNING, offer);
    }
}

/* `has_space` decides for the setting "auto". */
static bool shows_panel(const char *setting, bool has_space, bool is_toggled)
{
    return (strcmp(setting, "auto") == 0 ? has_space : strcmp(setting, "yes") == 0) != is_toggled;
}

static void draw_chat(struct workspace *workspace, struct area area)
{
    struct pane *pane = workspace->pane;
    if (workspace_is_arriving(workspace)) {
        arrival_draw(&workspace->arrival, pane, area);
        return;
    }
    if (!pane->room) {
        struct pager pager = {0};
        pager_set(&pager, span_of(welcome));
        pager_draw(&pager, area);
        buffer_free(&pager.text);
        return;
    }
    const int32_t width = area.width;
    const struct settings *settings = &workspace->settings;
    const int32_t room_columns =
        MIN(room_list_width(workspace->panes),
            width >= MEMBERS_FROM ? WIDE_ROOM_COLUMNS : MIN(ROOM_COLUMNS, width / 3));
    const struct area rooms = area_take_left(
        &area, shows_panel(settings->room_list, width >= ROOMS_FROM, workspace->toggles_room_list)
                   ? room_columns
                   : 0);
    if (shows_panel(settings->member_list, width >= MEMBERS_FROM, workspace->toggles_member_list))
        members_draw(pane, area_take_right(&area, MIN(MEMBER_COLUMNS, width / 5)));
    chat_draw(pane, area);
    pane_refresh_unread(pane);
    reading_tend(&workspace->reading, pane);
    if (rooms.width > 0)
        room_list_draw(workspace->panes, pane, rooms);
}

static void draw_unread(const struct workspace *workspace, struct area *line)
{
    const struct pane *pane = workspace->pane;
    const struct meg_unread *own = pane->unread;
    const uint32_t below = own->count - own->late - own->above;
    if (own->late > 0)
        draw_format(line, STYLE_BAR_WARNING, " %u late unread: %s ", own->late,
                    keymap_hint(DO_FIRST_UNREAD));
    else
        draw_count(line, STYLE_BAR_WARNING,
                   (struct meg_unread){.count = own->above,
                                       .mentions = own->mentions_above,
                                       .is_partial = own->is_partial},
                   "unread above", DO_FIRST_UNREAD);
    if (id_is_set(&pane->anchor) && below > 0)
        draw_count(
            line, STYLE_BAR_WARNING,
            (struct meg_unread){.count = below, .is_partial = own->is_partial && own->above == 0},
            "new below", DO_NOTHING);
    else if (id_is_set(&pane->anchor))
        draw_text(line, STYLE_BAR, " more below ");
    draw_count(line, STYLE_BAR | STYLE_BOLD, count_unread(workspace, pane), "elsewhere",
               DO_UNREAD_ROOM);
}

/* Its banner is in the room that it came through. */
static void draw_offer_elsewhere(const struct workspace *workspace, struct area *line)
{
    for (uint32_t i = 0; i < panes_count(workspace->panes); i++) {
        const struct pane *pane = panes_at(workspace->panes, i);
        const struct meg_notice *notice = banner_notice(pane);
        if (pane == pane->main && pane != workspace->pane->main && notice && notice->command &&
            text_starts_with(notice->command, "accept ")) {
            draw_format(line, STYLE_BAR_WARNING, " invitation in room %u ", i + 1);
            return;
        }
    }
}

static void draw_doings(const struct workspace *workspace, struct area *line)
{
    struct buffer text = {0};
    if (workspace->is_away)
        draw_text(line, STYLE_BAR_WARNING, " away ");
    if (pane_is_muted(workspace->pane))
        draw_text(line, STYLE_BAR, " muted ");
    jobs_describe(workspace->jobs, &text);
    if (text.length == 0)
        members_add_typing(workspace->pane, &text);
    if (text.length > 0)
        draw_format(line, STYLE_BAR | STYLE_ITALIC, " %s ", text.bytes);
    buffer_free(&text);
}

static void draw_hint(const struct workspace *workspace, struct area line, bool has_more)
{
    struct buffer hint = {0};
    if (stage_view(workspace->stage) == VIEW_RESULTS)
        buffer_add_text(&hint, "Enter go there  Esc close ");
    else if (stage_view(workspace->stage) != VIEW_CHAT)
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
    const struct meg_room *room = workspace->pane->room;

    draw_fill(line, STYLE_BAR, " ");
    if (room) {
        const uint32_t width = room->width;
        draw_format(&line, width_bar_style(width, workspace->settings.width_threshold) | STYLE_BOLD,
                    " width %u ", width);
        if (room->membership >= MEG_WAITING)
            draw_text(&line, STYLE_BAR_BAD,
                      room->membership == MEG_WAITING ? " waiting " : " removed ");
        else
            peers_draw_summary(workspace->pane, &line);
        if (workspace->pane->waiting > 0)
            draw_format(&line, STYLE_BAR_WARNING, " %u waiting: /admit ", workspace->pane->waiting);
        draw_unread(workspace, &line);
        draw_offer_elsewhere(workspace, &line);
        draw_doings(workspace, &line);
    }
    if (workspace->arrival.is_on)
        draw_format(&line, STYLE_BAR | STYLE_ITALIC, " %s ",
                    buffer_text(&workspace->arrival.progress));
    draw_hint(workspace, line, has_more);
}

static const char *search_prompt(const struct finder *finder)
{
    if (finder->has_failed)
        return "no match";
    return finder->search ? "searching" : "search";
}

static void add_prompt(const struct workspace *workspace, struct buffer *prompt)
{
    static const char *const verbs[] = {"", "reply to ", "edit ", "react to "};
    const struct pane *pane = workspace->pane;
    if (workspace->mode == MODE_SEARCHING) {
        buffer_add_text(prompt, search_prompt(&workspace->finder));
        return;
    }
    if (pane->room && pane->room->timer > 0 && pane->draft_kind <= DRAFT_REPLY) {
        buffer_add_text(prompt, "[");
        text_add_duration(prompt, pane->room->timer);
        buffer_add_text(prompt, "] ");
    }
    struct meg_line **target = pane->draft_kind == DRAFT_MESSAGE
                                   ? NULL
                                   : line_of(pane->client, pane->id.text, &pane->draft_target);
    const struct meg_id user = target ? target[0]->sender : meg_whoami(pane->client);
    struct meg_member *member = NULL;
    /* One who is unknown to the room goes by their whole ID. */
    if (pane->room && meg_member(pane->client, pane->id.text, user.text, &member) == MEG_OK &&
        strcmp(member->display, user.text) != 0) {
        buffer_add_text(prompt, verbs[pane->draft_kind]);
        text_add_visible(prompt, span_of(member->display), false);
    }
    meg_free(member);
    meg_free(target);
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
    struct meg_line **selected = line_of(pane->client, pane->id.text, &pane->selected);
    const enum action *shown = selected && selected[0]->message->file_name ? for_file : for_text;
    meg_free(selected);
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
    const bool is_asking = workspace->mode == MODE_ASKING;
    struct buffer text = {0};
    struct span lines[MAX_QUESTION_ROWS];
    int32_t count = 0;
    if (is_asking)
        question_add_text(workspace->question, &text);
    else
        buffer_add_text(&text, buffer_text(&workspace->flash.text));
    for (struct span rest = buffer_span(&text);
         rest.length > 0 && count < (is_asking ? MAX_QUESTION_ROWS : MAX_NOTICE_ROWS);)
        lines[count++] = glyphs_take_line(&rest, area->width);
    const struct area rows = area_take_bottom(area, count);
    for (int32_t row = 0; row < count; row++) {
        struct area line = area_row(rows, row);
        draw_span(&line, is_asking ? STYLE_WARNING : workspace->flash.style, lines[row]);
    }
    buffer_wipe(&text);
}

struct area frame_compose(struct workspace *workspace)
{
    struct area area = screen_clear();
    const struct area title = area_take_top(&area, area.height > 4);
    draw_title(workspace, title);
    if (stage_view(workspace->stage) == VIEW_GRAPH) {
        stage_draw(workspace->stage, area);
        return (struct area){.y = -1};
    }
    const struct area cursor = workspace->mode == MODE_SELECTING &&
                                       stage_view(workspace->stage) == VIEW_CHAT
                                   ? draw_selection_keys(workspace->pane, &area)
                                   : draw_input(workspace, &area),
                      status = area_take_bottom(&area, area.height > 1);
    bool has_more = false;
    draw_notice(workspace, &area);
    if (stage_view(workspace->stage) == VIEW_CHAT) {
        banner_draw(workspace->pane, &area);
        draw_chat(workspace, area);
    } else {
        has_more = stage_draw(workspace->stage, area);
    }
    draw_status(workspace, status, has_more);
    return cursor;
}

void frame_draw(struct workspace *workspace)
{
    if (stage_view(workspace->stage) == VIEW_BARE) {
        stage_draw(workspace->stage, screen_size());
        return;
    }
    const struct area cursor = frame_compose(workspace);
    screen_show(cursor.x, cursor.y);
}
