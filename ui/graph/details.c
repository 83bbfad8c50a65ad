#include "ui/graph/details.h"

#include "src/base/text.h"
#include "ui/graph/dump/loose_json.h"
#include "ui/text/ranks.h"

#include <jansson.h>

enum { MAX_NAMED_MEMBERS = 200, MAX_NAMED_EVENTS = 100 };

static void add_event_line(struct buffer *out, const char *label, struct subject subject,
                           uint32_t source)
{
    struct caption caption = {0};
    const bool is_missing = subject.dump && !subject.dump->events.at[source].json;
    subject_caption(subject,
                    &(struct vertex){.source = source, .traits = is_missing ? TRAIT_MISSING : 0},
                    &caption);
    buffer_printf(out, "%-10s", label);
    subject_add_visible_id(subject, source, true, out);
    buffer_printf(out, " %s%s%s\n", buffer_text(&caption.sender),
                  caption.sender.length > 0 ? " " : "", buffer_text(&caption.text));
    caption_free(&caption);
}

/* Each right rests on another, back to the root. */
static void add_rights(struct buffer *out, struct subject subject, uint32_t source)
{
    const struct meg_standing *standing = meg_standing(subject.view, source);
    uint32_t right = standing->right;
    if (standing->rank > MEG_NO_RANK)
        buffer_printf(out, "rank      %s\n", rank_words[standing->rank]);
    for (uint32_t i = 0; right != NONE && i < MAX_NAMED_EVENTS;
         i++, right = meg_standing(subject.view, right)->right)
        add_event_line(out, i == 0 ? "right" : "  from", subject, right);
}

static void add_auth_events(struct buffer *out, struct subject subject, uint32_t source)
{
    const char *json = subject.dump->events.at[source].json;
    string_list ids = {0};
    dump_add_named_ids(loose_get(span_of(json ? json : ""), "auth_events"), &ids);
    for (uint32_t i = 0; i < MIN(ids.count, MAX_NAMED_EVENTS); i++) {
        const uint32_t right = dump_find_event(subject.dump, ids.at[i]);
        if (right != NONE) {
            add_event_line(out, "right", subject, right);
            continue;
        }
        buffer_add_text(out, "right     ");
        text_add_visible(out, span_of(ids.at[i]), false);
        buffer_add_text(out, " (missing)\n");
    }
    string_list_free(&ids);
}

/* By user. The latest change among the ancestors counts: a dump's state is not resolved. */
static uint8_t *ranks_in_dump(const struct dump_room *room, const struct dag *dag, uint32_t vertex)
{
    uint8_t *ranks = allocate(room->users.all.count, 1), *kin = dag_kinship(dag, vertex, 0, 0);
    for (uint32_t v = 0; v <= vertex; v++) {
        if (kin[v] == KIN_CONCURRENT ||
            (dag->vertices.at[v].traits & (TRAIT_MEMBERSHIP | TRAIT_REJECTED)) != TRAIT_MEMBERSHIP)
            continue;
        ranks[room->events.at[dag->vertices.at[v].source].target] =
            dag->vertices.at[v].traits & TRAIT_ROUTINE ? MEG_MEMBER : MEG_NO_RANK;
    }
    free(kin);
    return ranks;
}

static void add_members(struct buffer *out, struct subject subject, const struct dag *dag,
                        uint32_t vertex)
{
    uint8_t *worked_out = subject.dump ? ranks_in_dump(subject.dump, dag, vertex) : NULL;
    const uint8_t *ranks = subject.dump
                               ? worked_out
                               : meg_standing(subject.view, dag->vertices.at[vertex].source)->ranks;
    struct buffer names = {0};
    uint32_t count = 0;
    for (uint32_t user = 0; user < subject_user_count(subject); user++) {
        if (ranks[user] == MEG_NO_RANK || ++count > MAX_NAMED_MEMBERS)
            continue;
        buffer_add_text(&names, count > 1 ? ", " : ": ");
        subject_add_user(subject, user, &names);
        if (ranks[user] > MEG_MEMBER)
            buffer_printf(&names, " (%s)", rank_words[ranks[user]]);
    }
    buffer_printf(out, "members   %u%s%s%s\n", count,
                  subject.dump ? " by its ancestors in the dump" : " at this event",
                  buffer_text(&names), count > MAX_NAMED_MEMBERS ? ", ..." : "");
    buffer_free(&names);
    free(worked_out);
}

static void add_void_cause(struct subject subject, uint32_t source, struct buffer *out)
{
    const uint32_t cause = meg_standing(subject.view, source)->void_cause;
    if (cause == NONE)
        return;
    buffer_add_text(out, "void      it lost its right in a race: ");
    subject_add_user(subject, meg_vertex(subject.view, cause)->sender, out);
    buffer_printf(out, " %s in ", meg_label(subject.view, MEG_EVENT_WORDS, cause));
    subject_add_visible_id(subject, cause, true, out);
    buffer_add_text(out, "\n");
}

static void add_json(struct subject subject, uint32_t source, struct buffer *out)
{
    struct buffer line = {0};
    if (subject.view)
        buffer_add_text(&line, meg_label(subject.view, MEG_EVENT_JSON, source));
    else if (subject.dump->events.at[source].json)
        buffer_add_text(&line, subject.dump->events.at[source].json);
    json_t *json = json_loadb(buffer_text(&line), line.length, JSON_ALLOW_NUL, NULL);
    char *indented = json ? json_dumps(json, JSON_INDENT(2)) : NULL;
    text_add_visible(out, indented ? span_of(indented) : buffer_span(&line), true);
    free(indented);
    json_decref(json);
    buffer_free(&line);
}

void details_add(struct buffer *out, struct subject subject, const struct outline *outline,
                 uint32_t vertex)
{
    const struct dag *dag = &outline->dag;
    const struct vertex *own = &dag->vertices.at[vertex];
    struct caption caption = {0};
    subject_caption(subject, own, &caption);
    buffer_add_text(out, "event     ");
    subject_add_visible_id(subject, own->source, false, out);
    buffer_printf(out, "\nsender    %s\ntime      %s\nsays      %s\nchildren  %u\n",
                  buffer_text(&caption.sender), buffer_text(&caption.time),
                  buffer_text(&caption.text), own->children);
    for (uint32_t i = 0; i < MIN(own->parent_count, MAX_NAMED_EVENTS); i++) {
        buffer_add_text(out, "parent    ");
        subject_add_visible_id(subject, dag->vertices.at[dag_parent(dag, vertex, i)].source, false,
                               out);
        buffer_add_text(out, "\n");
    }
    if (subject.view) {
        add_void_cause(subject, own->source, out);
        add_rights(out, subject, own->source);
    } else {
        add_auth_events(out, subject, own->source);
    }
    if (!(own->traits & TRAIT_MISSING))
        add_members(out, subject, dag, vertex);
    buffer_add_text(out, "\n");
    add_json(subject, own->source, out);
    caption_free(&caption);
}
