/* A hello, and frames that NULs separate, given to both ends of an open connection. */
#include "data/member/attachments.h"
#include "net/sync/wire/cipher.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/world.h"

static void record(struct world *world, struct host *from, struct buffer *frame)
{
    (void)from;
    buffer_add(world->context, frame->bytes, strlen(frame->bytes) + 1);
}

static void replace(struct world *world, struct host *from, struct buffer *frame)
{
    struct span *rest = world->context;
    if (rest->length == 0 || (from->number == 0 && world->frames == 0))
        return;
    const size_t length = strnlen(rest->bytes, rest->length), taken = MIN(length + 1, rest->length);
    buffer_splice(frame, 0, frame->length, (struct span){rest->bytes, length});
    *rest = (struct span){rest->bytes + taken, rest->length - taken};
}

static void converse(void (*tap)(struct world *, struct host *, struct buffer *), void *context)
{
    struct device *founder = fuzz_founder(), *client = device_twin(founder),
                  *server = device_twin(founder);
    struct world *world = world_new(1);
    device_say(client, "ours");
    struct blob_maker maker = blob_maker_new(&client->disk->disk);
    MUST(blob_maker_add(&maker, span_of("text"), &test_error) &&
         attachment_send(client->store, NULL, &maker, "a.txt", NULL, &(struct event_id){0},
                         &test_error));
    blob_maker_free(&maker);
    device_say(server, "theirs");
    world->users_stay = true;
    struct host *dialler = world_add(world, client);
    world_connect(dialler, world_add(world, server));
    roster_set_presence(syncer_roster(dialler->syncer), &(struct presence){.state = PRESENCE_HERE});
    world->tap = tap;
    world->context = context;
    world_run(world, 3 * (int64_t)SYNC_PERIOD_MS);
    world_free(world);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct span text = {(const char *)data, size};
    struct cipher cipher;
    if (fuzz_wants_seeds()) {
        struct buffer frames = {0};
        converse(record, &frames);
        const size_t open = strlen(buffer_text(&frames)) + 1;
        fuzz_save_seed((struct span){frames.bytes + open, frames.length - open});
        buffer_free(&frames);
    }
    fuzz_founder();
    cipher_init(&cipher, false);
    cipher_read_hello(&cipher, text, &test_error);
    converse(replace, &text);
    return 0;
}
