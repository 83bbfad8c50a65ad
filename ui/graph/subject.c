#include "ui/graph/subject.h"

#include "src/base/clock.h"
#include "src/base/text.h"
#include "src/meg/id.h"
#include "ui/graph/set_aside.h"
#include "ui/text/glyphs.h"

enum { SHORT_ID_BYTES = 11, LONGEST_WHOLE_ID = 64, NAMED_JOINERS = 3, LONGEST_READ_RUN = 1000 };

void subject_add_room_id(struct subject subject, struct buffer *out)
{
    buffer_add_text(out, subject.dump ? subject.dump->id : meg_label(subject.view, MEG_ROOM_ID, 0));
}

void subject_add_event_id(struct subject subject, uint32_t source, struct buffer *out)
{
    buffer_add_text(out, subject.dump ? subject.dump->events.at[source].id
                                      : meg_label(subject.view, MEG_EVENT_ID, source));
}

static int64_t ts_of(struct subject subject, uint32_t source)
{
    return subject.dump ? subject.dump->events.at[source].ts : meg_vertex(subject.view, source)->ts;
}

/* The start of a hash tells it apart. The start of a name that someone chose may not. */
void subject_add_visible_id(struct subject subject, uint32_t source, bool shorten,
                            struct buffer *out)
{
    struct buffer id = {0};
    subject_add_event_id(subject, source, &id);
    const bool is_hash = id.length == ID_TEXT_LENGTH && !strchr(id.bytes, ':');
    struct span shown = buffer_span(&id);
    if (shorten)
        shown = glyphs_fit(shown, is_hash ? SHORT_ID_BYTES : LONGEST_WHOLE_ID);
    text_add_visible(out, shown, false);
    if (shown.length < id.length && !is_hash)
        buffer_add_text(out, "...");
    buffer_free(&id);
}

static void add_name(const struct dump_names *names, uint32_t number, struct buffer *out)
{
    text_add_visible(out, span_of(names->all.at[number].text), false);
}

uint32_t subject_user_count(struct subject subject)
{
    return subject.dump ? subject.dump->users.all.count : meg_shape(subject.view)->senders;
}

uint32_t subject_type_count(struct subject subject)
{
    return subject.dump ? subject.dump->types.all.count : meg_shape(subject.view)->types;
}

void subject_add_user(struct subject subject, uint32_t user, struct buffer *out)
{
    if (subject.dump)
        add_name(&subject.dump->users, user, out);
    else
        buffer_add_text(out, meg_label(subject.view, MEG_SENDER_NAME, user));
}

void subject_add_type(struct subject subject, uint32_t type, struct buffer *out)
{
    if (subject.dump)
        add_name(&subject.dump->types, type, out);
    else
        buffer_add_text(out, meg_label(subject.view, MEG_TYPE_NAME, type));
}

void subject_add_user_id(struct subject subject, uint32_t user, struct buffer *out)
{
    buffer_add_text(out, subject.dump ? subject.dump->users.all.at[user].text
                                      : meg_label(subject.view, MEG_SENDER_ID, user));
}

const char *subject_server_name(struct subject subject, uint32_t server)
{
    return subject.dump->servers.all.at[server].text;
}

const char *subject_server(struct subject subject, uint32_t user)
{
    return subject.dump ? subject_server_name(subject, subject.dump->server_of.at[user]) : "";
}

/* NONE if it is no join. A dump's routine events all are. */
static uint32_t joiner_of(struct subject subject, uint32_t source)
{
    if (subject.dump)
        return subject.dump->events.at[source].target;
    const struct meg_vertex *event = meg_vertex(subject.view, source);
    return event->is_join ? event->sender : NONE;
}

static void add_routine_run(struct subject subject, const struct vertex *run, struct buffer *out)
{
    index_list joiners = {0};
    uint32_t source = run->last;
    for (uint32_t i = 0; i < MIN(run->folded, LONGEST_READ_RUN); i++) {
        if (joiner_of(subject, source) != NONE)
            VEC_PUSH(joiners, joiner_of(subject, source));
        source = subject.dump ? subject.dump->events.at[source].parents.at[0]
                              : meg_vertex(subject.view, source)->parents[0];
    }
    const uint32_t named = joiners.count > NAMED_JOINERS ? NAMED_JOINERS - 1 : joiners.count;
    buffer_printf(out, "(%u routine events", run->folded);
    for (uint32_t i = 0; i < named; i++) {
        const char *joint = i + 1 == joiners.count ? " and " : ", ";
        buffer_add_text(out, i == 0 ? ": " : joint);
        subject_add_user(subject, joiners.at[joiners.count - 1 - i], out);
    }
    if (named < joiners.count)
        buffer_printf(out, " and %s%u others", run->folded > LONGEST_READ_RUN ? "at least " : "",
                      joiners.count - named);
    buffer_add_text(out, named > 0 ? " joined)" : ")");
    VEC_FREE(joiners);
}

static void add_dumped_event(struct subject subject, uint32_t source, struct caption *caption)
{
    const struct dump_event *event = &subject.dump->events.at[source];
    subject_add_user(subject, event->sender, &caption->sender);
    set_aside_add_tags(&caption->text, event->fates);
    subject_add_type(subject, event->type, &caption->text);
    buffer_add(&caption->text, " ", *event->body != '\0');
    text_add_visible(&caption->text, span_of(event->body), false);
    if (event->target == NONE || event->target == event->sender)
        return;
    buffer_add_text(&caption->text, " ");
    subject_add_user(subject, event->target, &caption->text);
}

void subject_caption(struct subject subject, const struct vertex *vertex, struct caption *caption)
{
    buffer_truncate(&caption->id, 0);
    buffer_truncate(&caption->time, 0);
    buffer_truncate(&caption->sender, 0);
    buffer_truncate(&caption->text, 0);
    subject_add_visible_id(subject, vertex->source, true, &caption->id);
    if (vertex->traits & TRAIT_MISSING) {
        buffer_add_text(&caption->text, "(missing)");
        return;
    }
    /* The root of a room for two has no time. */
    if (ts_of(subject, vertex->source) == 0)
        buffer_add_text(&caption->time, "---------- --:--:--");
    else
        clock_add_time(&caption->time, "%Y-%m-%d %H:%M:%S", ts_of(subject, vertex->source));
    if (vertex->folded && vertex->traits & TRAIT_ROUTINE) {
        add_routine_run(subject, vertex, &caption->text);
    } else if (vertex->traits & TRAIT_UNWANTED) {
        buffer_add_text(&caption->text, "(lines meet in events that are left out)");
    } else if (vertex->folded) {
        buffer_printf(&caption->text, "(%u events in a row)", vertex->folded);
    } else if (vertex->traits & TRAIT_CUT) {
        buffer_add_text(&caption->text, "(older events)");
    } else if (subject.dump) {
        add_dumped_event(subject, vertex->source, caption);
    } else {
        subject_add_user(subject, meg_vertex(subject.view, vertex->source)->sender,
                         &caption->sender);
        buffer_add_text(&caption->text, meg_label(subject.view, MEG_EVENT_WORDS, vertex->source));
    }
}

void caption_free(struct caption *caption)
{
    buffer_free(&caption->id);
    buffer_free(&caption->time);
    buffer_free(&caption->sender);
    buffer_free(&caption->text);
}

bool subject_matches(struct subject subject, const struct vertex *vertex, const char *folded)
{
    struct caption caption = {0};
    struct buffer all = {0};
    subject_caption(subject, vertex, &caption);
    subject_add_visible_id(subject, vertex->source, false, &all);
    buffer_printf(&all, " %s %s %s", buffer_text(&caption.time), buffer_text(&caption.sender),
                  buffer_text(&caption.text));
    char *text = text_fold(all.bytes);
    const bool matches = strstr(text, folded) != NULL;
    free(text);
    buffer_free(&all);
    caption_free(&caption);
    return matches;
}
