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
    *pane = (struct pane){
        .client = client, .settings = settings, .room = room, .is_due = true, .main = pane};
    if (!room)
        return pane;
    pane->id = room->id;
    snprintf(pane->target.text, sizeof pane->target.text, "%s#", room->id.text);
    meg_view(client, room->id.text, &pane->view);
    pane_refresh(pane);
    pane->divider = pane->unread->last_read;
    return pane;
}

static void free_own_parts(struct pane *pane)
{
    meg_free(pane->unread);
    VEC_FREE(pane->seen_late);
    VEC_FREE(pane->shown);
    buffer_wipe(&pane->draft.text);
    free(pane);
}

void pane_free(struct pane *pane)
{
    VEC_EACH (other, pane->others)
        free_own_parts(*other);
    VEC_FREE(pane->others);
    meg_free(pane->room);
    meg_free(pane->channels);
    meg_free(pane->notices);
    meg_free(pane->view);
    free_own_parts(pane);
}

const char *pane_name(const struct pane *pane)
{
    return pane->room ? strchr(pane->target.text, '#') + 1 : "";
}

const char *pane_key(const struct pane *pane)
{
    return pane == pane->main ? pane->id.text : pane->target.text;
}

bool pane_is_listed(const struct pane *pane)
{
    return pane->channel && !pane->channel->is_archived && !pane->channel->is_put_away;
}

bool pane_is_muted(const struct pane *pane)
{
    return !pane->channel || pane->channel->notify == MEG_NOTIFY_NONE;
}

struct meg_line **line_of(struct meg *client, const char *room, const struct meg_id *event)
{
    struct meg_line **lines = NULL;
    if (*room && id_is_set(event))
        meg_lines(client, room, event->text, -1, &lines);
    if (lines && lines[0] && lines[0]->message && id_equals(&lines[0]->id, event))
        return lines;
    meg_free(lines);
    return NULL;
}

bool line_is_deleted(struct meg *client, const struct meg_id *room, const struct meg_id *event)
{
    struct meg_line **lines = line_of(client, room->text, event);
    const char *why = lines ? lines[0]->message->unreadable : NULL;
    const bool is_deleted = why && (strcmp(why, "deleted") == 0 || strcmp(why, "hidden") == 0);
    struct meg_event *info = NULL;
    const bool is_expired = !lines && id_is_set(event) &&
                            meg_event(client, room->text, event->text, &info) == MEG_OK &&
                            info->is_expired;
    meg_free(info);
    meg_free(lines);
    return is_deleted || is_expired;
}

bool pane_has_event(const struct pane *pane, const struct meg_id *event)
{
    return pane->view && meg_place(pane->view, event->text) != NONE;
}

struct meg_unread pane_news(const struct pane *pane)
{
    return pane_is_muted(pane) ? (struct meg_unread){0} : *pane->unread;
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

void pane_refresh_unread(struct pane *pane)
{
    struct meg_unread *unread;
    if (pane->shown.count > 0 && !pane_has_event(pane, &pane->shown.at[pane->shown.count - 1]))
        pane->shown.count = 0;
    const char *top = pane->shown.count > 0 ? pane->shown.at[pane->shown.count - 1].text : NULL;
    if (meg_unread(pane->client, pane->target.text, top, &unread) != MEG_OK)
        return;
    meg_free(pane->unread);
    pane->unread = unread;
}

/* It moves to that place among the others, so that the search is short from the second time on. */
static struct pane *pane_of_channel(struct pane *main, const struct meg_channel *channel,
                                    uint32_t place)
{
    uint32_t at = place;
    while (at < main->others.count &&
           strcmp(main->others.at[at]->target.text, channel->target.text) != 0)
        at++;
    if (at == main->others.count) {
        struct pane *added = NEW(struct pane);
        *added = (struct pane){.client = main->client,
                               .settings = main->settings,
                               .id = main->id,
                               .target = channel->target,
                               .main = main,
                               .view = main->view};
        pane_refresh_unread(added);
        VEC_PUSH(main->others, added);
    }
    struct pane *pane = main->others.at[at];
    main->others.at[at] = main->others.at[place];
    main->others.at[place] = pane;
    return pane;
}

static void refresh_channels(struct pane *main)
{
    struct meg_channel **channels;
    if (meg_channels(main->client, main->id.text, &channels) != MEG_OK)
        return;
    meg_free(main->channels);
    main->channels = channels;
    main->channel = channels[0];
    VEC_EACH (other, main->others)
        (*other)->channel = NULL;
    for (uint32_t i = 1; channels[i]; i++) {
        struct pane *pane = pane_of_channel(main, channels[i], i - 1);
        pane->channel = channels[i];
        if (pane_is_listed(pane))
            pane_refresh_unread(pane);
        drop_deleted_text(pane);
    }
}

static void refresh_shared(struct pane *main)
{
    struct meg_room *room;
    if (meg_room(main->client, main->id.text, &room) == MEG_OK) {
        meg_free(main->room);
        main->room = room;
    }
    if (main->is_due) {
        refresh_notices(main);
        refresh_channels(main);
        pane_refresh_unread(main);
        main->title_width = 0;
    }
    main->is_due = false;
    VEC_EACH (other, main->others) {
        (*other)->room = main->room;
        (*other)->notices = main->notices;
        (*other)->waiting = main->waiting;
    }
}

void pane_refresh(struct pane *pane)
{
    if (!pane->room)
        return;
    refresh_shared(pane->main);
    pane_refresh_unread(pane);
    /* A room that was mended may have lost it. */
    if (!pane_has_event(pane, &pane->anchor)) {
        pane->anchor = NO_ID;
        pane->rows_below = 0;
    }
    drop_deleted_text(pane);
    pane->title_width = 0;
}

void pane_mark_read(struct pane *pane, const struct meg_id *first, const struct meg_id *last)
{
    meg_mark_read(pane->client, pane->target.text, first->text, last->text);
    pane_refresh_unread(pane);
}

void pane_skip_unread(struct pane *pane, bool keeps_mentions)
{
    meg_skip_unread(pane->client, pane->target.text, keeps_mentions);
    pane_refresh_unread(pane);
}
