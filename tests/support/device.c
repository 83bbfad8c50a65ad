#include "tests/support/device.h"

#include "data/member/maintenance.h"
#include "src/room/secrecy.h"

#include <sodium.h>
#include <stdio.h>

int64_t test_now;
struct error test_error;
static struct random entropy;
static VEC(struct device *) living;

void must(bool ok, const char *step, const char *file, int line)
{
    if (ok)
        return;
    fprintf(stderr, "%s:%d: %s: %s\n", file, line, step, test_error.message);
    abort();
}

static void fill(void *const bytes, const size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)random_next(&entropy);
}

static uint32_t draw(void)
{
    return (uint32_t)random_next(&entropy);
}

static const char *name(void)
{
    return "seeded";
}

void test_seed(uint64_t seed)
{
    static randombytes_implementation seeded = {
        .implementation_name = name, .random = draw, .buf = fill};
    randombytes_set_implementation(&seeded);
    MUST(sodium_init() >= 0);
    entropy.state = seed;
    test_now = 1000000000000;
}

static int64_t wall(const struct clock *clock)
{
    return test_now + CONTAINER_OF(clock, struct device, clock)->skew;
}

static int64_t steady(const struct clock *clock)
{
    (void)clock;
    return test_now;
}

static void start_replica(struct device *device)
{
    device->replica = replica_new(&(struct replica_options){
        &device->disk->disk, &device->clock, device->user, .formers = device->formers,
        .announces_device = device->announces_device, .policy = device->policy,
        .seed = random_next(&entropy), .room_quota = device->room_quota});
    device->source = event_source_new(device->replica);
}

struct device *device_new(const char *nick)
{
    struct device *device = NEW(struct device);
    *device = (struct device){.clock = {wall, steady},
                              .disk = memory_disk_new(),
                              .user = nick ? signer_new(NULL) : NULL,
                              .policy = {STRATEGY_SPREAD, 10}};
    snprintf(device->nick, sizeof device->nick, "%s", nick ? nick : "");
    start_replica(device);
    VEC_PUSH(living, device);
    return device;
}

struct device *device_twin(struct device *device)
{
    struct device *twin = device_new(device->nick);
    *twin->user = *device->user;
    device_pull(twin, device);
    return twin;
}

void device_open(struct device *device, const struct room_id *room)
{
    device->room = *room;
    MUST((device->store = replica_open(device->replica, room, &test_error)) != NULL);
}

void device_stop(struct device *device)
{
    replica_free(device->replica);
    device->replica = NULL;
    device->store = NULL;
}

void device_start_closed(struct device *device)
{
    device_stop(device);
    start_replica(device);
}

void device_start(struct device *device)
{
    device_start_closed(device);
    device_open(device, &device->room);
}

void device_free(struct device *device)
{
    device_stop(device);
    signer_free(device->user);
    signer_list_free(&device->formers);
    memory_disk_free(device->disk);
    VEC_DROP(living, device);
    if (living.count == 0)
        VEC_FREE(living);
    free(device);
}

void device_free_all(void)
{
    while (living.count > 0)
        device_free(living.at[living.count - 1]);
}

struct device *device_founder(const char *nick)
{
    struct device *device = device_new(nick);
    MUST((device->store = action_create(device->replica, "room", nick, &test_error)) != NULL);
    device->room = *store_id(device->store);
    return device;
}

struct link device_invite(struct device *inviter)
{
    struct link link;
    MUST(action_invite(inviter->store, &(string_list){0}, &link, &test_error));
    return link;
}

struct device *device_join(const char *nick, struct device *from, const struct link *link)
{
    struct device *device = device_new(nick);
    device_pull(device, from);
    MUST(action_join(device->store, link, nick, &test_error));
    return device;
}

struct device *device_admit(const char *nick, struct device *inviter)
{
    struct link link = device_invite(inviter);
    struct device *device = device_join(nick, inviter, &link);
    device_pull(inviter, device);
    link_free(&link);
    return device;
}

struct event_id device_say(struct device *device, const char *text)
{
    struct event_id id;
    test_now++;
    MUST(message_send(device->store, &(struct message){.text = span_of(text)}, &id, &test_error));
    return id;
}

void device_change_rank(struct device *device, enum kind kind, const struct device *subject)
{
    test_now++;
    MUST(action_change_rank(device->store, kind, &subject->user->id, &test_error));
}

uint32_t device_node(const struct device *device, const struct event_id *id)
{
    return graph_lookup(store_graph(device->store), id);
}

struct event *device_forge(struct device *device, const char *type, json_t *content,
                           const struct event_id *parents, uint32_t count, uint32_t depth)
{
    struct parents nodes = {0};
    for (uint32_t i = 0; depth == 0 && i < count; i++)
        parents_add(&nodes, device_node(device, &parents[i]));
    const struct event_draft draft = {&device->room,
                                      type,
                                      content,
                                      parents,
                                      count,
                                      depth ? depth
                                            : graph_depth_after(store_graph(device->store), &nodes),
                                      wall(&device->clock),
                                      0};
    struct event *event = event_sign(&draft, device->user, &test_error);
    MUST(event != NULL);
    json_decref(content);
    return event;
}

struct event_id device_write_raw(struct device *device, const char *type, json_t *content)
{
    struct graph *graph = store_graph(device->store);
    const index_list *extremities = graph_extremities(graph);
    const struct event_id parent = graph_node(graph, extremities->at[extremities->count - 1])->id;
    struct event *event = device_forge(device, type, content, &parent, 1, 0);
    const struct event_id id = event->id;
    device_take(device, event->line.bytes);
    event_free(event);
    return id;
}

void device_write_false_keys(struct device *device, struct random *random)
{
    const struct room *room = store_room(device->store);
    index_list keys = {0}, readers = {0};
    json_t *sealed = json_object(), *wraps = json_object();
    uint8_t noise[80];
    randombytes_buf(noise, sizeof noise);
    key_audit_current_keys(store_key_audit(device->store), &keys);
    secrecy_readers(room, &readers);
    VEC_EACH (key, keys)
        json_object_set_new(wraps, id_text(0, secrecy_key_id(room, *key)).text,
                            json_base64(noise, random_chance(random, 0.5) ? 72 : 1));
    VEC_EACH (reader, readers)
        json_object_set_new(sealed, user_id_text(room_user_id(room, *reader)).text,
                            json_base64(noise, sizeof noise));
    VEC_EACH (key, keys)
        device_write_raw(device, "m.room.key",
                         json_pack("{so sO s{}}", "key_id",
                                   json_base64(secrecy_key_id(room, *key), KEY_BYTES), "sealed",
                                   sealed, "wraps"));
    device_write_raw(device, "m.room.key",
                     json_pack("{so so so}", "key_id", json_base64(noise, KEY_BYTES), "sealed",
                               sealed, "wraps", wraps));
    VEC_FREE(keys);
    VEC_FREE(readers);
}

uint32_t device_last_moderation(struct device *device, const struct device *moderator)
{
    const struct room *room = store_room(device->store);
    for (uint32_t act = room_revision(room); act-- > 0;) {
        const uint32_t node = room_act_node(room, act);
        const uint32_t author = graph_node(room_graph(room), node)->author;
        if (ID_EQUAL(room_user_id(room, author), &moderator->user->id) &&
            kind_can_void(room_kind(room, node)) && !room_is_void(room, node))
            return node;
    }
    return NONE;
}

void device_tend(struct device *device)
{
    MUST(maintenance_finish(device->store, &test_error));
}

void device_export(struct device *device, string_list *lines)
{
    const struct graph *graph = store_graph(device->store);
    for (uint32_t node = 0; node < graph_size(graph); node++) {
        struct buffer line = {0};
        if (!graph_node(graph, node)->retired && store_add_line(device->store, node, &line))
            VEC_PUSH(*lines, buffer_take(&line));
    }
}

void device_take(struct device *device, const char *line)
{
    struct span text = span_of(line);
    struct batch batch =
        ingest_start_batch(device->replica, &(span_list){.raw = {&text, 1, 1, true}});
    MUST(ingest_submit_batch(device->store, &device->source, &batch, NEVER, &test_error) ==
         BATCH_DONE);
}

void device_pull(struct device *to, struct device *from)
{
    string_list lines = {0};
    if (!to->store)
        device_open(to, &from->room);
    device_export(from, &lines);
    MUST(store_begin(to->store, &test_error));
    VEC_EACH (line, lines)
        device_take(to, *line);
    MUST(store_commit(to->store, &test_error));
    string_list_free(&lines);
}

void device_sync(struct device *a, struct device *b)
{
    device_pull(a, b);
    device_pull(b, a);
}

enum rank device_rank_of(const struct device *device, const struct device *subject)
{
    return room_rank(store_room(device->store),
                     room_find_user(store_room(device->store), &subject->user->id));
}

static const char *timeline_of(struct device *device, bool with_retired)
{
    static struct buffer texts[4];
    static size_t turn;
    struct buffer *text = &texts[turn++ % COUNT_OF(texts)];
    const index_list *order = graph_timeline(store_graph(device->store));
    buffer_truncate(text, 0);
    VEC_EACH (node, *order) {
        struct entry entry;
        if (!with_retired && graph_node(store_graph(device->store), *node)->retired)
            continue;
        if (!timeline_read(store_timeline(device->store), *node, &entry))
            continue;
        buffer_add_text(text, entry.state == ENTRY_LOCKED ? "locked" : buffer_text(&entry.body));
        VEC_EACH (reaction, entry.reactions)
            buffer_printf(text, " %s%u", reaction->text, reaction->senders.count);
        buffer_add_text(text, "|");
        entry_free(&entry);
    }
    return buffer_text(text);
}

const char *device_timeline(struct device *device)
{
    return timeline_of(device, true);
}

const char *device_shared_timeline(struct device *device)
{
    return timeline_of(device, false);
}

char *device_summary(struct device *device)
{
    const struct room *room = store_room(device->store);
    struct graph *graph = room_graph(room);
    const index_list *order = graph_timeline(graph);
    const struct graph_totals totals = graph_totals(graph);
    const uint32_t topic = room_setting(room, KIND_TOPIC);
    struct buffer text = {0};
    buffer_printf(&text, "%s %u %u %u %u %s\n", id_text('\0', graph_digest(graph).bytes).text,
                  totals.events, totals.forks, totals.width, room_dummy_count(room),
                  topic == NONE ? "" : event_id_text(&graph_node(graph, topic)->id).text);
    VEC_EACH (node, *order) {
        const struct node *event = graph_node(graph, *node);
        if (!event->retired)
            buffer_printf(&text, "%.6s%d%d%d ", event_id_text(&event->id).text,
                          room_is_void(room, *node), room_deletion(room, *node),
                          room_rank(room, event->author));
    }
    return buffer_take(&text);
}

bool both_parsers_agree(struct span text)
{
    struct buffer spaced = {0};
    buffer_add_text(&spaced, " ");
    buffer_add(&spaced, text.bytes, text.length);
    struct event *a = event_parse(text, &test_error),
                 *b = event_parse(buffer_span(&spaced), &test_error);
    const bool agree = !a || !b
                           ? a == b
                           : ID_EQUAL(&a->id, &b->id) && ID_EQUAL(&a->room, &b->room) &&
                                 ID_EQUAL(&a->sender, &b->sender) && a->ts == b->ts &&
                                 a->depth == b->depth && a->parent_count == b->parent_count &&
                                 memcmp(a->parents, b->parents, sizeof a->parents) == 0 &&
                                 strcmp(a->type, b->type) == 0 &&
                                 (a->content == b->content || json_equal(a->content, b->content)) &&
                                 strcmp(a->line.bytes, b->line.bytes) == 0 &&
                                 strcmp(a->signed_bytes.bytes, b->signed_bytes.bytes) == 0 &&
                                 memcmp(a->signature, b->signature, SIGNATURE_BYTES) == 0;
    event_free(a);
    event_free(b);
    buffer_free(&spaced);
    return agree;
}

void shuffle(string_list *lines, struct random *random)
{
    for (uint32_t i = lines->count; i > 1; i--) {
        const uint32_t j = random_below(random, i);
        char *swapped = lines->at[j];
        lines->at[j] = lines->at[i - 1];
        lines->at[i - 1] = swapped;
    }
}
