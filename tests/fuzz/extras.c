/* What a member can put in an offer, a message, a board's act, an announcement or a signal; what a
 * thief can put in the ledger; and a file as a peer sends it. */
#include "data/member/arranging.h"
#include "data/member/attachments.h"
#include "data/member/author.h"
#include "data/member/key_sharing.h"
#include "data/member/messages.h"
#include "data/offers/offer_upkeep.h"
#include "data/offers/offering.h"
#include "data/person/following.h"
#include "data/person/ledger.h"
#include "data/person/new_key.h"
#include "data/person/own_room.h"
#include "lib/words/offer_words.h"
#include "net/sync/signals/signal_board.h"
#include "src/base/json.h"
#include "tests/fuzz/fuzz.h"

static void save_plaintext(struct store *store)
{
    json_t *plain = NULL;
    MUST(keyring_decrypt(store_keyring(store), graph_size(store_graph(store)) - 1, &plain) ==
         READ_CLEAR);
    char *text = json_format(plain);
    fuzz_save_seed(span_of(text));
    free(text);
    json_decref(plain);
}

static struct blob attach(struct store *store, struct span bytes)
{
    struct blob_maker maker = blob_maker_new(store_options(store)->disk);
    struct blob blob = {.disk = maker.disk};
    MUST(blob_maker_add(&maker, bytes, &test_error) &&
         attachment_send(store, NULL, &maker, "a.txt", NULL, &blob.event, &test_error));
    blob.label = maker.label;
    blob_maker_free(&maker);
    return blob;
}

static void save_ledger(const struct device *device)
{
    struct buffer text = {0};
    const struct id_text room = room_id_text(&device->room),
                         user = id_text('@', device->room.bytes);
    buffer_printf(
        &text,
        "{\"key\":\"%s\",\"proof\":\"\",\"ignore %s\":true,\"person %s\":{\"alias\":\"a\"},"
        "\"%s in\":\"left\",\"%s at ws://a\":{},\"%s via\":{\"urls\":[\"ws://a\"]},"
        "\"%s d mark#\":{\"heads\":[]},\"device d\":{\"name\":\"a\",\"since\":1},\"pace\":1}",
        user.text, user.text, user.text, room.text, room.text, room.text, room.text);
    fuzz_save_seed(buffer_span(&text));
    buffer_free(&text);
}

static void save_seeds(struct device *device)
{
    struct store *store = device->store;
    struct buffer bytes = {0};
    const struct blob blob = attach(store, span_of("text"));
    save_plaintext(store);
    MUST(offering_to_group(store, action_create(device->replica, "b", "a", &test_error),
                           &test_error));
    save_plaintext(store);
    MUST(blob_read(&blob, (struct byte_range){0, file_stored_size(&blob.label)}, &bytes,
                   &test_error));
    fuzz_save_seed(buffer_span(&bytes));
    buffer_truncate(&bytes, 0);
    buffer_add_text(&bytes, "7 1 300 ");
    presence_seal(store_room(store), store_keyring(store), 0, device->user,
                  (struct presence_place){7, 1}, &(struct presence){.state = PRESENCE_HERE},
                  &bytes);
    buffer_add_text(&bytes, "\n7 1 0\n");
    fuzz_save_seed(buffer_span(&bytes));
    buffer_free(&bytes);
    char name[MAX_CHANNEL_BYTES + 1];
    MUST(arranging_make_channel(store, "food", name, &test_error));
    save_plaintext(store);
    MUST(message_ask(store, name, "which?", (const char *[]){"a", "b", NULL}, NULL, &test_error));
    save_plaintext(store);
    save_ledger(device);
    MUST(arranging_set_timer(store, NULL, 60, &test_error));
    save_plaintext(store);
    device_say(device, "timed");
    VEC_EACH (node, *room_epoch_nodes(store_room(store))) {
        json_t *content = store_read_content(store, *node);
        char *text = json_format(content);
        fuzz_save_seed(span_of(text));
        free(text);
        json_decref(content);
    }
}

static bool is_always_fresh(void *context, struct store *store)
{
    (void)context, (void)store;
    return true;
}

static void take_as_plaintext(struct device *device, json_t *plain)
{
    struct store *store = device->store;
    struct attachment attachment;
    struct buffer words = {0};
    struct upkeep_round round = {.is_fresh = is_always_fresh};
    MUST(store_begin(store, &test_error));
    json_t *label = json_pack("{so}", "file", file_label_json(&(struct file_label){.size = 4}));
    const uint32_t message = key_sharing_write_labelled(store, KIND_MESSAGE, json_incref(plain),
                                                        label, NONE, &test_error),
                   node = key_sharing_write_secret(store, KIND_OFFER, json_incref(plain), NONE,
                                                   &test_error);
    key_sharing_write_secret(store, KIND_BOARD, json_incref(plain), NONE, &test_error);
    MUST(store_commit(store, &test_error));
    store_board(store);
    fuzz_read_room(device);
    json_decref(plain);
    if (message != NONE && attachment_read(store, &graph_node(store_graph(store), message)->id,
                                           &attachment, &test_error))
        MUST(!strchr(attachment.name, '/') && attachment.name[0] != '.');
    const struct offer *offer = node == NONE ? NULL : offers_at(store_offers(store), node);
    if (offer)
        offer_words_add(&words, store, offer);
    offer_upkeep_run(device->replica, &round, &test_error);
    VEC_FREE(round.touched);
    buffer_free(&words);
}

static void take_as_personal(struct device *device, json_t *values)
{
    struct store *own = own_room_make(device->replica, &test_error);
    struct upkeep_round round = {.is_fresh = is_always_fresh};
    MUST(own && following_tend(device->replica, &round, &test_error) &&
         store_begin(own, &test_error));
    store_end(own, ledger_write(own, "d", values, false, &test_error), &test_error);
    MUST(store_begin(device->store, &test_error));
    author_write(device->store, KIND_SUCCESSION, json_incref(values), NONE, &test_error);
    author_write(device->store, KIND_DEVICE, json_incref(values), NONE, &test_error);
    author_write(device->store, KIND_EPOCH, json_incref(values), NONE, &test_error);
    MUST(store_commit(device->store, &test_error));
    MUST(arranging_set_timer(device->store, NULL, 60, &test_error));
    device_say(device, "timed");
    device_tend(device);
    following_tend(device->replica, &round, &test_error);
    new_key_tend(device->replica, &round, &test_error);
    VEC_FREE(round.touched);
    VEC_FREE(round.stale);
}

static void take_as_signals(struct store *store, struct span text)
{
    struct signal_board board = {0};
    struct buffer told = {0};
    for (int64_t now = 0; text.length > 0; now += 1000) {
        struct signal_line line;
        if (!signal_line_parse(span_take_line(&text), &line))
            continue;
        signal_board_take(&board, now % 3000 ? (void *)store : &board, 2, &line, now);
        presence_open(store_room(store), store_keyring(store), line.place, line.token,
                      &(struct user_id){0}, &(struct presence){0});
        signal_board_expire(&board, now);
    }
    signal_board_forget(&board, store, 0);
    VEC_EACH (signal, board.signals)
        signal_add_line(*signal, 0, &told);
    buffer_free(&told);
    signal_board_free(&board);
}

/* Only the true bytes may make the file whole. */
static void take_as_file(struct store *store, struct span bytes)
{
    const struct blob blob = attach(store, span_of("text"));
    struct buffer truth = {0};
    MUST(blob_read(&blob, (struct byte_range){0, file_stored_size(&blob.label)}, &truth,
                   &test_error));
    blob_remove(blob.disk, &blob.event);
    for (size_t i = 0; i < MIN(bytes.length, truth.length); i++)
        truth.bytes[i] = (char)(truth.bytes[i] ^ (bytes.bytes[i] == '!'));
    struct blob_writer *writer = blob_writer_new(&blob);
    enum blob_result result = BLOB_GOES_ON;
    while (result == BLOB_GOES_ON) {
        const struct byte_range wanted = blob_writer_wanted(writer);
        result = blob_writer_add(
            writer,
            (struct span){truth.bytes + wanted.offset, MIN(wanted.length, 1 + bytes.length % 40)},
            &test_error);
    }
    MUST(blob_is_whole(&blob) == !memchr(bytes.bytes, '!', MIN(bytes.length, truth.length)));
    blob_writer_free(writer);
    buffer_free(&truth);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct span text = {(const char *)data, size};
    struct device *device = device_twin(fuzz_founder());
    if (fuzz_wants_seeds())
        save_seeds(device);
    json_t *plain = json_parse(text, &test_error);
    if (plain)
        take_as_plaintext(device, json_incref(plain));
    if (json_is_object(plain))
        take_as_personal(device, plain);
    json_decref(plain);
    take_as_signals(device->store, text);
    take_as_file(device->store, text);
    device_free(device);
    return 0;
}
