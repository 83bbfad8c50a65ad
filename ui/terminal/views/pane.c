#include "ui/terminal/views/pane.h"

#include <stdlib.h>
#include <string.h>

bool id_is_set(const struct meg_id *id)
{
    return id->text[0] != '\0';
}

bool id_equals(const struct meg_id *a, const struct meg_id *b)
{
    return strcmp(a->text, b->text) == 0;
}

const char *id_or_null(const struct meg_id *id)
{
    return id_is_set(id) ? id->text : NULL;
}

bool id_list_has(const id_list *list, const struct meg_id *id)
{
    VEC_EACH (each, *list)
        if (id_equals(each, id))
            return true;
    return false;
}

struct pane *pane_new(struct meg *client, const struct settings *settings, struct meg_room *room)
{
    struct pane *pane = NEW(struct pane);
    *pane = (struct pane){.client = client, .settings = settings, .room = room, .is_due = true};
    if (!room)
        return pane;
    pane->id = room->id;
    meg_view(client, room->id.text, &pane->view);
    pane_refresh(pane);
    pane->divider = pane->unread->last_read;
    return pane;
}

void pane_free(struct pane *pane)
{
    meg_free(pane->room);
    meg_free(pane->unread);
    meg_free(pane->notices);
    meg_free(pane->view);
    VEC_FREE(pane->seen_late);
    VEC_FREE(pane->shown);
    buffer_wipe(&pane->draft.text);
    free(pane);
}

struct meg_line **line_of(struct meg *client, const struct meg_id *room, const struct meg_id *event)
{
    struct meg_line **lines = NULL;
    if (id_is_set(room) && id_is_set(event))
        meg_lines(client, room->text, event->text, -1, &lines);
    if (lines && lines[0] && lines[0]->message && id_equals(&lines[0]->id, event))
        return lines;
    meg_free(lines);
    return NULL;
}

bool line_is_deleted(struct meg *client, const struct meg_id *room, const struct meg_id *event)
{
    struct meg_line **lines = line_of(client, room, event);
    const char *why = lines ? lines[0]->message->unreadable : NULL;
    const bool is_deleted = why && (strcmp(why, "deleted") == 0 || strcmp(why, "hidden") == 0);
    meg_free(lines);
    return is_deleted;
}

bool pane_has_event(const struct pane *pane, const struct meg_id *event)
{
    return pane->view && meg_place(pane->view, event->text) != NONE;
}

struct meg_unread pane_news(const struct pane *pane)
{
    return pane->room->notify == MEG_NOTIFY_NONE ? (struct meg_unread){0} : *pane->unread;
}

static void drop_deleted_text(struct pane *pane)
{
    if (pane->draft.text.length == 0)
        pane->recalled = (struct sent_message){0};
    if ((pane->draft_kind == DRAFT_EDIT &&
         line_is_deleted(pane->client, &pane->id, &pane->draft_target)) ||
        line_is_deleted(pane->client, &pane->recalled.room, &pane->recalled.event)) {
        buffer_wipe(&pane->draft.text);
        pane->draft = (struct editor){0};
        pane->draft_kind = DRAFT_MESSAGE;
    }
}

static void refresh_notices(struct pane *pane)
{
    struct meg_member **waiting = NULL;
    meg_free(pane->notices);
    meg_notices(pane->client, pane->id.text, &pane->notices);
    if (pane->room->rank >= MEG_MODERATOR)
        meg_waiting(pane->client, pane->id.text, &waiting);
    pane->waiting = 0;
    for (struct meg_member **member = waiting; member && *member; member++)
        pane->waiting += !(*member)->is_admitted;
    meg_free(waiting);
}

/* It counts those above the top of the screen apart. */
static void refresh_unread(struct pane *pane)
{
    struct meg_unread *unread;
    if (pane->shown.count > 0 && !pane_has_event(pane, &pane->shown.at[pane->shown.count - 1]))
        pane->shown.count = 0;
    const char *top = pane->shown.count > 0 ? pane->shown.at[pane->shown.count - 1].text : NULL;
    if (meg_unread(pane->client, pane->id.text, top, &unread) != MEG_OK)
        return;
    meg_free(pane->unread);
    pane->unread = unread;
}

void pane_refresh(struct pane *pane)
{
    struct meg_room *room;
    if (!pane->room)
        return;
    refresh_unread(pane);
    if (meg_room(pane->client, pane->id.text, &room) == MEG_OK) {
        meg_free(pane->room);
        pane->room = room;
    }
    /* A room that was mended may have lost it. */
    if (!pane_has_event(pane, &pane->anchor)) {
        pane->anchor = NO_ID;
        pane->rows_below = 0;
    }
    drop_deleted_text(pane);
    if (pane->is_due)
        refresh_notices(pane);
    pane->is_due = false;
    pane->title_width = 0;
}

void pane_mark_read(struct pane *pane, const struct meg_id *first, const struct meg_id *last)
{
    meg_mark_read(pane->client, pane->id.text, first ? first->text : NULL,
                  last ? last->text : NULL);
    refresh_unread(pane);
}
