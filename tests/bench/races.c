/* A room in which one member has raced with themselves as hard as they can. */
#include "data/member/author.h"
#include "tests/bench/bench.h"

enum { PATTERN_ONE_MERGE, PATTERN_MANY_MERGES, PATTERN_ONE_LEAVE_EACH };

static struct event_id write_raw(struct device *device, struct device *holder, json_t *content,
                                 const struct event_id *parent)
{
    test_now++;
    struct device forger = *holder;
    forger.user = device->user;
    struct event *event = device_forge(&forger, "m.room.member", content, parent, 1, 0);
    const struct event_id id = event->id;
    device_take(holder, event->line.bytes);
    event_free(event);
    return id;
}

static struct event_id last_of(const struct device *device)
{
    const struct graph *graph = store_graph(device->store);
    return graph_node(graph, graph_size(graph) - 1)->id;
}

/* FILE LEAVES JOINS PATTERN. Writes an export: concurrent leaves, merged by the owner's dummy
 * events, then concurrent joins, then a ban. The joins all follow the last merge, or each another
 * merge, or each one leave. It prints a link. */
void race(char **words)
{
    const uint32_t leaves = number(words[1]), joins = number(words[2]), pattern = number(words[3]);
    test_seed(1);
    struct device *owner = device_founder("owner");
    struct link link = device_invite(owner);
    struct device *member = device_join("member", owner, &link);
    device_pull(owner, member);
    const struct graph *graph = store_graph(owner->store);
    const struct room *room = store_room(owner->store);
    const struct event_id base = last_of(owner);
    const struct id_text invitation = event_id_text(
        &graph_node(graph, room_open_invitation(room, room_find_user(room, &link.invitation->id)))
             ->id);
    MUST(store_begin(owner->store, &test_error));
    const uint32_t first_leave = graph_size(graph);
    for (uint32_t i = 0; i < leaves; i++)
        write_raw(member, owner, json_pack("{ss}", "membership", "leave"), &base);
    const uint32_t first_merge = graph_size(graph);
    MUST(author_narrow(owner->store, 1, &test_error));
    const uint32_t merges = graph_size(graph) - first_merge;
    json_t *join =
        json_pack("{ss ss so}", "membership", "join", "invitation", invitation.text, "proof",
                  proof_make(link.invitation, JOIN_PURPOSE, &owner->room, member->user->id.bytes));
    for (uint32_t i = 0; i < joins; i++) {
        const uint32_t parents[] = {[PATTERN_ONE_MERGE] = first_merge + merges - 1,
                                    [PATTERN_MANY_MERGES] = first_merge + i % merges,
                                    [PATTERN_ONE_LEAVE_EACH] =
                                        first_merge - 1 - i % (first_merge - first_leave)};
        const struct event_id parent = graph_node(graph, parents[pattern])->id;
        write_raw(member, owner, json_incref(join), &parent);
    }
    device_change_rank(owner, KIND_BAN, member);
    link = device_invite(owner);
    MUST(store_commit(owner->store, &test_error) && owner->source.refused == 0);

    string_list lines = {0};
    struct buffer text = {0};
    FILE *file = fopen(words[0], "w");
    device_export(owner, &lines);
    VEC_EACH (line, lines)
        fprintf(file, "%s\n", *line);
    MUST(fclose(file) == 0);
    link_format(&link, &text);
    printf("{\"link\": \"%s\", \"events\": %u}\n", text.bytes, lines.count);
}
