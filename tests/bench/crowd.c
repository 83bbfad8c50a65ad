/* Thousands of light clients on plain sockets, so that the server is what gets measured. */
#include "net/sync/wire/cipher.h"
#include "net/sync/wire/frame.h"
#include "tests/bench/bench.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <unistd.h>

enum { SMALLEST_DELIVERY = 400, STALLED_MESSAGES = 400, PATIENCE_MS = 20000 };

struct peer {
    int fd;
    struct cipher cipher;
    struct buffer unread;
};

static struct {
    uint16_t port;
    /* The server is the bare broadcast, which has no handshake. */
    bool is_bare;
    int poller;
} run;

static void send_message(struct peer *peer, struct span payload)
{
    uint8_t head[14] = {0x82, (uint8_t)(0x80 | (payload.length < 126     ? payload.length
                                                : payload.length < 65536 ? 126
                                                                         : 127))};
    const size_t extra = payload.length < 126 ? 0 : payload.length < 65536 ? 2 : 8;
    struct buffer message = {0};
    for (size_t i = 0; i < extra; i++)
        head[2 + i] = (uint8_t)(payload.length >> (8 * (extra - 1 - i)));
    buffer_add(&message, head, 2 + extra + 4);
    buffer_add(&message, payload.bytes, payload.length);
    MUST(write(peer->fd, message.bytes, message.length) == (ssize_t)message.length);
    buffer_free(&message);
}

static void fill(struct peer *peer)
{
    static char bytes[65536];
    const ssize_t length = read(peer->fd, bytes, sizeof bytes);
    MUST(length > 0);
    buffer_add(&peer->unread, bytes, (size_t)length);
}

static bool take_message(struct peer *peer, struct buffer *message)
{
    const uint8_t *bytes = (const uint8_t *)peer->unread.bytes;
    if (peer->unread.length < 10)
        return false;
    const size_t extra = bytes[1] == 126 ? 2 : bytes[1] == 127 ? 8 : 0;
    size_t length = extra ? 0 : bytes[1];
    for (size_t i = 0; i < extra; i++)
        length = length << 8 | bytes[2 + i];
    if (peer->unread.length < 2 + extra + length)
        return false;
    buffer_splice(message, 0, message->length,
                  (struct span){peer->unread.bytes + 2 + extra, length});
    buffer_splice(&peer->unread, 0, 2 + extra + length, span_of(""));
    return true;
}

static void send_frame(struct peer *peer, enum frame_type type, const struct room_id *room,
                       json_t *fields, const char *body)
{
    struct buffer frame = {0};
    frame_add_header(&frame, type, room, fields);
    buffer_add_text(&frame, body);
    cipher_seal(&peer->cipher, &frame, 0);
    send_message(peer, buffer_span(&frame));
    buffer_free(&frame);
}

static void await_frame(struct peer *peer, const char *text)
{
    struct buffer message = {0};
    do {
        while (!take_message(peer, &message))
            fill(peer);
        MUST(text ? cipher_open(&peer->cipher, &message)
                  : cipher_read_hello(&peer->cipher, buffer_span(&message), &test_error));
    } while (text && !strstr(message.bytes, text));
    buffer_free(&message);
}

static void send_events(struct peer *peer, struct device *owner, uint32_t first, bool wants_ack)
{
    struct buffer body = {0};
    for (uint32_t node = first; node < graph_size(store_graph(owner->store)); node++) {
        store_add_line(owner->store, node, &body);
        buffer_add_text(&body, "\n");
    }
    send_frame(peer, FRAME_EVENTS, &owner->room, json_pack("{sb}", "ack", wants_ack),
               buffer_text(&body));
    if (wants_ack)
        await_frame(peer, "\"refused\":0");
    buffer_free(&body);
}

static void enter(struct peer *peer, struct device *owner, bool uploads)
{
    static const char request[] = "GET / HTTP/1.1\r\nHost: localhost\r\nUpgrade: "
                                  "websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Key: "
                                  "AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n";
    const struct sockaddr_in address = {AF_INET, htons(run.port), {htonl(INADDR_LOOPBACK)}, {0}};
    struct buffer text = {0};
    peer->fd = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(peer->fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    MUST(connect(peer->fd, (const struct sockaddr *)&address, sizeof address) == 0 &&
         write(peer->fd, request, sizeof request - 1) > 0);
    while (!strstr(buffer_text(&peer->unread), "\r\n\r\n"))
        fill(peer);
    buffer_splice(&peer->unread, 0,
                  (size_t)(strstr(peer->unread.bytes, "\r\n\r\n") + 4 - peer->unread.bytes),
                  span_of(""));
    if (run.is_bare)
        return;
    cipher_init(&peer->cipher, true);
    cipher_add_hello(&peer->cipher, &text);
    send_message(peer, buffer_span(&text));
    await_frame(peer, NULL);
    buffer_truncate(&text, 0);
    if (uploads)
        store_add_line(owner->store, 0, &text);
    json_t *fields =
        json_pack("{ss so so}", "key", user_id_text(&owner->user->id).text, "proof",
                  proof_make(owner->user, OPEN_PURPOSE, &owner->room, peer->cipher.binding),
                  "digest", json_base64(graph_digest(store_graph(owner->store)).bytes, KEY_BYTES));
    if (uploads)
        json_object_set_new(
            fields, "heads",
            json_pack("[s]", event_id_text(&graph_node(store_graph(owner->store), 0)->id).text));
    send_frame(peer, FRAME_OPEN, &owner->room, fields, buffer_text(&text));
    await_frame(peer, "\"done\"");
    if (uploads)
        send_events(peer, owner, 1, true);
    buffer_free(&text);
}

static void say(struct peer *peer, struct device *owner, const char *text, bool wants_ack)
{
    device_say(owner, text);
    send_events(peer, owner, graph_size(store_graph(owner->store)) - 1, wants_ack);
}

/* Returns how many came before the server fell silent. */
static uint64_t await_deliveries(uint64_t expected)
{
    struct epoll_event ready[256];
    struct buffer message = {0};
    uint64_t count = 0;
    for (int found; count < expected &&
                    (found = epoll_wait(run.poller, ready, COUNT_OF(ready), PATIENCE_MS)) > 0;) {
        for (int i = 0; i < found; i++) {
            fill(ready[i].data.ptr);
            while (take_message(ready[i].data.ptr, &message))
                count += message.length >= SMALLEST_DELIVERY;
        }
    }
    buffer_free(&message);
    return count;
}

/* A reader in a room of its own stops reading, with 16 MB on their way to it. */
static void stall_a_reader(void)
{
    static struct peer writer, reader;
    struct device *owner = device_founder("owner");
    struct buffer text = {0};
    enter(&writer, owner, true);
    enter(&reader, owner, false);
    buffer_repeat(&text, "x", 30000);
    for (int i = 0; i < STALLED_MESSAGES; i++)
        say(&writer, owner, text.bytes, true);
    buffer_free(&text);
}

/* PORT ROOMS CONNECTIONS-EACH ROUNDS relay|stalled|bare. In a round, one message goes to each room,
 * and then all its deliveries are awaited. It stays connected until its input closes. */
void crowd(char **words)
{
    const uint32_t rooms = number(words[1]), each = number(words[2]), rounds = number(words[3]);
    struct device **owners = allocate(rooms, sizeof(struct device *));
    struct peer *peers = allocate((size_t)rooms * each, sizeof *peers);
    run.port = (uint16_t)number(words[0]);
    run.is_bare = strcmp(words[4], "bare") == 0;
    run.poller = epoll_create1(0);
    for (uint32_t i = 0; i < rooms * each; i++) {
        if (i % each == 0)
            owners[i / each] = device_founder("owner");
        enter(&peers[i], owners[i / each], i % each == 0);
        MUST(epoll_ctl(run.poller, EPOLL_CTL_ADD, peers[i].fd,
                       &(struct epoll_event){EPOLLIN, {&peers[i]}}) == 0);
    }
    if (strcmp(words[4], "stalled") == 0)
        stall_a_reader();
    uint64_t delivered = 0;
    const double start = seconds_now();
    for (uint32_t round = 0; round < rounds; round++) {
        char text[128];
        snprintf(text, sizeof text, SAMPLE_TEXT, round);
        for (uint32_t room = 0; room < rooms; room++)
            say(&peers[(size_t)room * each], owners[room], text, false);
        delivered += await_deliveries((uint64_t)rooms * (each - 1));
    }
    printf("{\"delivered\":%llu,\"expected\":%llu,\"rate\":%.0f}\n", (unsigned long long)delivered,
           (unsigned long long)rooms * (each - 1) * rounds,
           (double)delivered / (seconds_now() - start));
    fflush(stdout);
    getchar();
    free(owners);
    free(peers);
}

struct writer {
    struct peer peer;
    struct device *device;
    uint32_t next_node;
};

/* False once it has none left. */
static bool write_next(struct writer *writer)
{
    struct buffer line = {0};
    if (writer->next_node == graph_size(store_graph(writer->device->store)))
        return false;
    store_add_line(writer->device->store, writer->next_node++, &line);
    send_frame(&writer->peer, FRAME_EVENTS, &writer->device->room, json_pack("{sb}", "ack", true),
               line.bytes);
    buffer_free(&line);
    return true;
}

/* Deliveries are only counted for the cipher's sake. */
static bool take_ack(struct peer *peer)
{
    struct buffer message = {0};
    bool has_ack = false;
    fill(peer);
    while (take_message(peer, &message)) {
        if (message.length >= SMALLEST_DELIVERY) {
            peer->cipher.received++;
            continue;
        }
        MUST(cipher_open(&peer->cipher, &message));
        has_ack |= strstr(message.bytes, "\"refused\":0") != NULL;
    }
    buffer_free(&message);
    return has_ack;
}

static void gather_writers(struct writer *room, uint32_t count, uint32_t messages)
{
    room->device = device_founder("owner");
    for (uint32_t i = 1; i < count; i++)
        room[i].device = device_admit("member", room->device);
    for (uint32_t i = 0; i < count; i++) {
        struct writer *writer = &room[i];
        device_pull(writer->device, room->device);
        enter(&writer->peer, writer->device, i == 0);
        MUST(epoll_ctl(run.poller, EPOLL_CTL_ADD, writer->peer.fd,
                       &(struct epoll_event){EPOLLIN, {writer}}) == 0);
        writer->next_node = graph_size(store_graph(writer->device->store));
    }
    for (uint32_t i = 0; i < count * messages; i++) {
        char text[128];
        snprintf(text, sizeof text, SAMPLE_TEXT, i);
        device_say(room[i % count].device, text);
    }
}

/* PORT ROOMS WRITERS-EACH MESSAGES-EACH. A writer sends its next message, which is signed
 * beforehand, once the last is acknowledged. An empty line says that they start. */
void writers(char **words)
{
    const uint32_t each = number(words[2]), count = number(words[1]) * each;
    struct writer *all = allocate(count, sizeof *all);
    struct epoll_event ready[256];
    uint32_t acknowledged = 0, writing = count;
    run.port = (uint16_t)number(words[0]);
    run.poller = epoll_create1(0);
    for (uint32_t i = 0; i < count; i += each)
        gather_writers(&all[i], each, number(words[3]));
    puts("");
    fflush(stdout);
    const double start = seconds_now();
    for (uint32_t i = 0; i < count; i++)
        write_next(&all[i]);
    while (writing > 0) {
        const int found = epoll_wait(run.poller, ready, COUNT_OF(ready), PATIENCE_MS);
        MUST(found > 0);
        for (int i = 0; i < found; i++) {
            struct writer *writer = ready[i].data.ptr;
            if (!take_ack(&writer->peer))
                continue;
            acknowledged++;
            writing -= !write_next(writer);
        }
    }
    printf("{\"rate\":%.0f}\n", acknowledged / (seconds_now() - start));
    free(all);
}
