#include "ui/terminal/input_line.h"

#include <string.h>
#include <strings.h>

#include "src/base/text.h"
#include "src/input/handover.h"
#include "ui/terminal/screen/screen.h"
#include "ui/terminal/slash.h"
#include "ui/terminal/submit.h"
#include "ui/text/keymap.h"

static bool starts_with_any(const char *line, const char *const *commands)
{
    for (; *commands; commands++)
        if (strncasecmp(line, *commands, strlen(*commands)) == 0)
            return true;
    return false;
}

bool input_line_is_private(const char *text)
{
    return strcasestr(text, "megchat:") || strstr(text, "--token") ||
           starts_with_any(text, (const char *[]){"/join ", "/j ", "/set proxy", NULL});
}

static void run_command(struct workspace *workspace, const char *line)
{
    const bool sends = starts_with_any(
        line, (const char *[]){"/me ", "/msg ", "/query ", "/reply ", "/send ", NULL});
    const bool edits = starts_with_any(line, (const char *[]){"/edit ", NULL});
    const bool can_be_deleted =
        edits || starts_with_any(line, (const char *[]){"/attach ", "/react ", "/poll ", NULL});
    const bool is_private = input_line_is_private(line);
    const bool ok = slash_run(workspace, line + 1);
    /* Words that were to be sent stay in sight. Up brings back any other mistyped command. */
    if (!ok && (sends || edits || workspace->pane->was_warned_of_move))
        editor_set(&workspace->pane->draft, span_of(line));
    else if (sends)
        input_history_add_sent(&workspace->history, line, workspace->client, &workspace->sent);
    else if (!ok || !(can_be_deleted || strcasestr(line, "megchat:")))
        input_history_add(
            &workspace->history,
            (struct history_line){.text = copy_string(line), .is_private = is_private || !ok});
}

static void send_text(struct workspace *workspace, const char *line, bool is_escaped)
{
    struct pane *pane = workspace->pane;
    const bool is_message = pane->draft_kind <= DRAFT_REPLY,
               was_pasted = !is_escaped && line[0] == '/';
    struct error error;
    if (submit_message(workspace, line + is_escaped, false, &error)) {
        if (is_message && pane->room)
            input_history_add_sent(&workspace->history, line, workspace->client, &workspace->sent);
        return;
    }
    flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
    if (!pane->room) {
        input_history_add(&workspace->history,
                          (struct history_line){.text = copy_string(line), .is_private = true});
        return;
    }
    editor_set(&pane->draft, span_of(line));
    pane->draft.starts_pasted = was_pasted;
}

static bool is_join(const char *line)
{
    return text_starts_with(line, "/join ") && meg_spot_link(line) != MEG_NO_LINK;
}

/* Dropping files on a terminal pastes their paths. False if the line is anything else. */
static bool ask_about_dropped(struct workspace *workspace, const char *line)
{
    struct handover handover = {0};
    struct buffer text = {0}, yes = {0}, as_message = {0};
    struct error error;
    const bool is_dropped = handover_is_dropped(line) &&
                            handover_read_line(&handover, line, &error) && !handover.caption;
    if (is_dropped) {
        if (handover.paths.count == 1)
            buffer_printf(&text, "Send the file %s?", handover.paths.at[0]);
        else
            buffer_printf(&text, "Send these %u files?", handover.paths.count);
        buffer_printf(&text, " If not, %s brings the line back as text. (y/n)",
                      keymap_hint(DO_EARLIER_LINE));
        buffer_printf(&yes, "attach %s", line);
        buffer_printf(&as_message, "%s%s", strchr(line, '\n') ? "" : "/send ", line);
        input_history_add(
            &workspace->history,
            (struct history_line){.text = buffer_take(&as_message), .is_private = true});
        workspace_ask(workspace, &(struct asking){.text = text.bytes, .yes = yes.bytes});
    }
    handover_free(&handover);
    buffer_free(&text);
    buffer_free(&yes);
    return is_dropped;
}

/* "/nick " was typed for the user, who may have overlooked it. No command or link is a name. */
static struct span without_unheeded_prompt(const struct workspace *workspace, struct span text)
{
    const size_t length = strlen(NAME_PROMPT);
    const bool is_unheeded =
        workspace->held_command.length > 0 && text_starts_with(text.bytes, NAME_PROMPT) &&
        (text.bytes[length] == '/' || meg_spot_link(text.bytes) != MEG_NO_LINK);
    return is_unheeded ? (struct span){text.bytes + length, text.length - length} : text;
}

void input_line_enter(struct workspace *workspace)
{
    struct pane *pane = workspace->pane;
    struct buffer line = {0};
    struct span text = buffer_span(&pane->draft.text);
    while (text.length > 0 && text.bytes[text.length - 1] == '\n')
        text.length--;
    if (text_trim(text).length == 0)
        return;
    text = without_unheeded_prompt(workspace, text);
    buffer_add(&line, text.bytes, text.length);
    /* Only a slash that was typed, on a single line, means anything. A link may be wrapped, and
     * paths may come one a line. */
    const bool is_edit = pane->draft_kind == DRAFT_EDIT,
               is_one_line = !strchr(line.bytes, '\n') || text_starts_with(line.bytes, "/attach ");
    if (is_edit && is_one_line && line.bytes[0] == '/' && slash_names_command(line.bytes + 1)) {
        flash_show(&workspace->flash, STYLE_WARNING,
                   "That is a command, and this an edit. Esc ends the edit; a space before it "
                   "makes it text.");
        buffer_wipe(&line);
        return;
    }
    const bool has_slash = line.bytes[0] == '/' && !is_edit && is_one_line;
    const bool is_typed = has_slash && !pane->draft.starts_pasted;
    const bool is_escaped = is_typed && line.bytes[1] == '/';
    const bool may_be_dropped =
        pane->draft.starts_pasted && pane->room && pane->draft_kind == DRAFT_MESSAGE;
    editor_set(&pane->draft, span_of(""));
    pane->recalled = workspace->sent = (struct sent_message){0};
    input_history_rewind(&workspace->history);
    if ((is_typed && !is_escaped) || is_join(line.bytes)) {
        run_command(workspace, line.bytes);
    } else if (meg_spot_link(line.bytes) == MEG_LINK_ALONE) {
        editor_insert(&pane->draft, span_of("/join "));
        editor_insert(&pane->draft, text_trim(buffer_span(&line)));
        flash_show(&workspace->flash, STYLE_WARNING,
                   "That is an invitation. Enter joins its room%s.",
                   pane->room ? "; /send would post it in this one" : "");
    } else if (has_slash && !is_typed && slash_names_command(line.bytes + 1)) {
        editor_set(&pane->draft, buffer_span(&line));
        flash_show(&workspace->flash, STYLE_WARNING,
                   "That pasted line is a command. Enter runs it; /send before it would post it.");
    } else if (!may_be_dropped || !ask_about_dropped(workspace, line.bytes)) {
        send_text(workspace, line.bytes, is_escaped);
    }
    /* A message that was selected for this line is not what a later one is about. */
    if (workspace->mode == MODE_TYPING && stage_view(workspace->stage) == VIEW_CHAT &&
        workspace->pane->draft.text.length == 0)
        workspace->pane->selected = NO_ID;
    buffer_wipe(&line);
}
