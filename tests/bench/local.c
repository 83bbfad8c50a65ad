/* Measurements on real homes, and the bare work that they are compared with. */
#include "data/member/arranging.h"
#include "data/member/device_keys.h"
#include "lib/handle/client.h"
#include "lib/handle/resolve.h"
#include "src/base/text.h"
#include "src/base/thread.h"
#include "src/room/secrecy.h"
#include "tests/bench/bench.h"

#include <arpa/inet.h>
#include <ev.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <sodium.h>
#include <unistd.h>

enum {
    BATCH = 4096,
    CHANNELS = 100,
    SIGNATURES = 30000,
    SIGNED_BYTES = 330,
    EVENT_BYTES = 750,
    APPENDS = 200,
    SENDS = 2000
};

static struct store *open_room(struct meg *client, const char *home, bool offline)
{
    struct store *store = client_open(client, home, offline, &test_error)
                              ? resolve_room(client->replica, "room", &test_error)
                              : NULL;
    MUST(store != NULL);
    return store;
}

static struct event_id send_sample(struct store *store, uint32_t serial)
{
    char text[128];
    struct event_id id;
    snprintf(text, sizeof text, SAMPLE_TEXT, serial);
    MUST(message_send(store, &(struct message){.text = span_of(text)}, &id, &test_error));
    return id;
}

/* Every length from 10 to 140 characters in turn, so 75 on average. */
static struct event_id send_varied(struct store *store, uint32_t serial)
{
    struct buffer text = {0};
    struct event_id id;
    buffer_repeat(&text, "x", 10 + serial % 131);
    MUST(message_send(store, &(struct message){.text = buffer_span(&text)}, &id, &test_error));
    buffer_free(&text);
    return id;
}

/* In 99 channels in turn, after a few in one more, which is quiet from then on. */
static struct event_id send_in_channels(struct store *store, uint32_t serial)
{
    char text[128], name[MAX_CHANNEL_BYTES + 1];
    struct event_id id;
    for (uint32_t i = 0; serial == 0 && i < CHANNELS; i++) {
        snprintf(text, sizeof text, "c%u", i);
        MUST(arranging_make_channel(store, text, name, &test_error));
    }
    snprintf(name, sizeof name, "c%u", serial < 10 ? 0 : 1 + serial % (CHANNELS - 1));
    snprintf(text, sizeof text, SAMPLE_TEXT, serial);
    MUST(message_send(store, &(struct message){span_of(text), .channel = name}, &id, &test_error));
    return id;
}

static struct event_id send_timed(struct store *store, uint32_t serial)
{
    MUST(serial > 0 || arranging_set_timer(store, NULL, 7 * 24 * 3600, &test_error));
    return send_varied(store, serial);
}

static struct event_id send_fleeting(struct store *store, uint32_t serial)
{
    MUST(serial > 0 || arranging_set_timer(store, NULL, 1, &test_error));
    return send_sample(store, serial);
}

/* HOME MESSAGES AUTHORS MEMBERS WIDTH. One replica writes as each author in turn. */
static void generate_with(char **words, struct event_id (*send_one)(struct store *, uint32_t))
{
    const uint32_t messages = number(words[1]), authors = number(words[2]),
                   members = number(words[3]), width = number(words[4]);
    struct meg client = {0};
    MUST(client_open(&client, words[0], true, &test_error));
    struct store *store = action_create(client.replica, "room", "owner", &test_error);
    struct signer *users = allocate(members, sizeof *users);
    MUST(store && store_begin(store, &test_error));
    users[0] = *client.user;
    for (uint32_t i = 1; i < members; i++) {
        char nick[32];
        crypto_sign_keypair(users[i].id.bytes, users[i].secret);
        MUST(action_change_rank(store, KIND_PROMOTE, &users[i].id, &test_error));
        snprintf(nick, sizeof nick, "member%u", i);
        *client.user = users[i];
        MUST(action_set_text(store, KIND_NICK, nick, &test_error) &&
             device_keys_ensure(store, &test_error));
        *client.user = users[0];
    }
    for (uint32_t i = 0; i < messages; i++) {
        if (i % BATCH == 0)
            MUST(store_commit(store, &test_error) && store_begin(store, &test_error));
        *client.user = users[i % authors];
        send_one(store, i);
    }
    *client.user = users[0];
    if (board_timer(store_board(store), NULL) == 1)
        MUST(arranging_set_timer(store, NULL, 0, &test_error));
    const struct event_id last = send_sample(store, messages);
    struct device forger = {.clock = system_clock,
                            .user = client.user,
                            .room = *store_id(store),
                            .store = store,
                            .source = event_source_new(client.replica)};
    for (uint32_t i = 0; i < width; i++)
        ingest_submit(
            store, &forger.source,
            device_forge(&forger, "org.example", json_pack("{si}", "n", (int)i), &last, 1, 0), 0);
    /* A real home has no other member's device key. The commit destroys those that are old. */
    VEC_EACH (device, store_vault(store)->devices)
        device->retired_at = device->retired_at > 0;
    MUST(store_commit(store, &test_error));
    printf("{\"events\":%u}\n", graph_size(store_graph(store)));
    client_close(&client);
    free(users);
}

void generate(char **words)
{
    generate_with(words, send_sample);
}

void generate_channels(char **words)
{
    generate_with(words, send_in_channels);
}

void generate_varied(char **words)
{
    generate_with(words, send_varied);
}

void generate_timed(char **words)
{
    generate_with(words, send_timed);
}

void generate_expired(char **words)
{
    generate_with(words, send_fleeting);
}

static void *verify_many(void *unused)
{
    uint8_t public_key[KEY_BYTES], secret[2 * KEY_BYTES], signature[SIGNATURE_BYTES],
        message[SIGNED_BYTES] = {0};
    crypto_sign_keypair(public_key, secret);
    crypto_sign_detached(signature, NULL, message, sizeof message, secret);
    for (int i = 0; i < SIGNATURES; i++)
        MUST(crypto_sign_verify_detached(signature, message, sizeof message, public_key) == 0);
    return unused;
}

void bare_verify(char **words)
{
    (void)words;
    const size_t cores = (size_t)sysconf(_SC_NPROCESSORS_ONLN);
    pthread_t *threads = allocate(cores, sizeof *threads);
    const double start = seconds_now();
    for (size_t i = 0; i < cores; i++)
        MUST(thread_start(&threads[i], verify_many, NULL));
    for (size_t i = 0; i < cores; i++)
        pthread_join(threads[i], NULL);
    printf("{\"rate\":%.0f}\n", (double)cores * SIGNATURES / (seconds_now() - start));
    free(threads);
}

/* HOME. Parses one message's content, decrypts it and parses the result, again and again. */
void bare_decrypt(char **words)
{
    struct meg client = {0};
    struct store *store = open_room(&client, words[0], true);
    struct buffer line = {0}, content = {0}, box = {0}, bound = {0};
    MUST(store_add_line(store, graph_size(store_graph(store)) - 1, &line));
    struct event *event = event_parse(buffer_span(&line), &test_error);
    const struct room_secret *secret =
        keyring_open(store_keyring(store),
                     secrecy_find_key(store_room(store), json_get_span(event->content, "key_id")));
    MUST(json_add_canonical(&content, event->content, &test_error));
    buffer_add(&bound, &event->room, KEY_BYTES);
    buffer_add(&bound, &event->sender, KEY_BYTES);
    buffer_add_text(&bound, event->type);
    const double start = seconds_now();
    const int rounds = 200000;
    for (int i = 0; i < rounds; i++) {
        uint8_t plain[EVENT_BYTES];
        unsigned long long length = 0;
        json_t *json = json_loadb(content.bytes, content.length, 0, NULL);
        buffer_truncate(&box, 0);
        MUST(base64_read(json_get_span(json, "ciphertext"), &box) &&
             crypto_aead_xchacha20poly1305_ietf_decrypt(
                 plain, &length, NULL, (uint8_t *)box.bytes + 24, box.length - 24,
                 (uint8_t *)bound.bytes, bound.length, (uint8_t *)box.bytes, secret->bytes) == 0);
        json_decref(json_loadb((char *)plain, length, 0, NULL));
        json_decref(json);
    }
    printf("{\"rate\":%.0f}\n", rounds / (seconds_now() - start));
}

/* HOME */
void append(char **words)
{
    struct meg client = {0};
    struct store *store = open_room(&client, words[0], true);
    double times[APPENDS];
    for (uint32_t i = 0; i < APPENDS; i++) {
        const double start = seconds_now();
        send_sample(store, i);
        times[i] = seconds_now() - start;
    }
    printf("{\"us\":%.0f,\"width\":%u}\n", percentile(times, APPENDS, 0.5) * 1e6,
           graph_totals(store_graph(store)).width);
    client_close(&client);
}

static void append_and_sync(int file, const char *bytes)
{
    MUST(write(file, bytes, EVENT_BYTES) == EVENT_BYTES && fdatasync(file) == 0);
}

/* Three syncs and two trips over loopback, with nothing else on the path. */
static void time_bare_path(const char *folder, double *times)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t length = sizeof address;
    char bytes[EVENT_BYTES] = {0};
    const int listener = socket(AF_INET, SOCK_STREAM, 0);
    MUST(bind(listener, (struct sockaddr *)&address, length) == 0 && listen(listener, 1) == 0 &&
         getsockname(listener, (struct sockaddr *)&address, &length) == 0);
    const bool is_relay = fork() == 0;
    const int peer = is_relay ? accept(listener, NULL, NULL) : socket(AF_INET, SOCK_STREAM, 0),
              file = open(folder, O_TMPFILE | O_WRONLY, S_IRUSR | S_IWUSR);
    MUST(is_relay || connect(peer, (struct sockaddr *)&address, length) == 0);
    setsockopt(peer, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    for (int i = 0; i < SENDS; i++) {
        const double start = seconds_now();
        if (is_relay)
            MUST(recv(peer, bytes, sizeof bytes, MSG_WAITALL) == EVENT_BYTES);
        append_and_sync(file, bytes);
        MUST(write(peer, bytes, sizeof bytes) == EVENT_BYTES);
        if (is_relay)
            continue;
        MUST(recv(peer, bytes, sizeof bytes, MSG_WAITALL) == EVENT_BYTES);
        append_and_sync(file, bytes);
        times[i] = seconds_now() - start;
    }
    if (is_relay)
        _exit(0);
}

/* SENDER'S-HOME RECEIVER'S-HOME FOLDER. Both are in a room with a relay. */
void latency(char **words)
{
    static double bare[SENDS], times[SENDS];
    struct meg clients[2] = {0};
    struct store *stores[2];
    time_bare_path(words[2], bare);
    for (int i = 0; i < 2; i++) {
        stores[i] = open_room(&clients[i], words[i], false);
        syncer_follow(client_syncer(&clients[i]), stores[i]);
    }
    for (int i = -10; i < SENDS; i++) {
        const double start = seconds_now();
        const struct event_id id = send_sample(stores[0], (uint32_t)i);
        while (graph_lookup(store_graph(stores[1]), &id) == NONE || store_ticket(stores[1]) > 0)
            ev_run(EV_DEFAULT, EVRUN_ONCE);
        if (i >= 0)
            times[i] = seconds_now() - start;
    }
    printf("{\"p99_ms\":%.2f,\"bare_p99_ms\":%.2f}\n", percentile(times, SENDS, 0.99) * 1e3,
           percentile(bare, SENDS, 0.99) * 1e3);
}
