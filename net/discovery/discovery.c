#include "net/discovery/discovery.h"

#include "net/discovery/avahi_loop.h"
#include "net/loop/loop.h"
#include "src/base/logger.h"

#include <avahi-client/lookup.h>
#include <avahi-client/publish.h>
#include <avahi-common/error.h>
#include <ev.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sodium.h>

#define SERVICE_TYPE "_megchat._tcp"
#define RETRY_SECONDS 10.0

enum { MAX_NEIGHBOURS = 64 };

/* Its resolver stays open, and so reports each change of address. */
struct neighbour {
    char *name;
    AvahiIfIndex interface;
    AvahiServiceResolver *resolver;
    /* Empty while it has no address that may be dialled. */
    char url[sizeof "ws://255.255.255.255:65535"];
};

struct discovery {
    struct syncer *syncer;
    uint16_t port;
    /* NULL between tries. It owns the browser, the announcement and the resolvers. */
    AvahiClient *client;
    VEC(struct neighbour) neighbours;
    ev_timer restart;
    struct error problem;
};

static void tell_syncer(const struct discovery *discovery)
{
    string_list urls = {0};
    VEC_EACH (neighbour, discovery->neighbours)
        if (neighbour->url[0])
            string_list_add(&urls, neighbour->url);
    syncer_set_neighbours(discovery->syncer, &urls);
    string_list_free(&urls);
}

static void fail(struct discovery *discovery, int cause)
{
    const bool is_absent = cause == AVAHI_ERR_NO_DAEMON || cause == AVAHI_ERR_DISCONNECTED ||
                           cause == AVAHI_ERR_DBUS_ERROR;
    error_set(&discovery->problem, "cannot look for neighbours: %s (%s)",
              is_absent ? "is avahi-daemon running?" : "Avahi has turned megchat away",
              avahi_strerror(cause));
    logger_write(LEVEL_INFO, "%s", discovery->problem.message);
    ev_timer_again(loop_current(), &discovery->restart);
}

static in_addr_t ipv4_of(const struct sockaddr *address)
{
    struct sockaddr_in ipv4;
    memcpy(&ipv4, address, sizeof ipv4);
    return ipv4.sin_addr.s_addr;
}

/* An announcement can name any address, so only one on that interface's own network counts. */
static bool is_on_link(in_addr_t address, AvahiIfIndex interface)
{
    struct ifaddrs *all = NULL;
    bool is_found = false;
    if (getifaddrs(&all) != 0)
        return false;
    for (const struct ifaddrs *each = all; each && !is_found; each = each->ifa_next)
        if (each->ifa_addr && each->ifa_netmask && each->ifa_addr->sa_family == AF_INET &&
            if_nametoindex(each->ifa_name) == (uint32_t)interface)
            is_found = ((ipv4_of(each->ifa_addr) ^ address) & ipv4_of(each->ifa_netmask)) == 0;
    freeifaddrs(all);
    return is_found;
}

static void on_resolved(AvahiServiceResolver *resolver, AvahiIfIndex interface,
                        AvahiProtocol protocol, AvahiResolverEvent event, const char *name,
                        const char *type, const char *domain, const char *host,
                        const AvahiAddress *address, uint16_t port, AvahiStringList *text,
                        AvahiLookupResultFlags flags, void *context)
{
    (void)protocol, (void)name, (void)type, (void)domain, (void)host, (void)text, (void)flags;
    struct discovery *discovery = context;
    const bool is_usable = event == AVAHI_RESOLVER_FOUND && address &&
                           address->proto == AVAHI_PROTO_INET &&
                           is_on_link(address->data.ipv4.address, interface);
    char digits[sizeof "255.255.255.255"];
    VEC_EACH (neighbour, discovery->neighbours) {
        if (neighbour->resolver != resolver)
            continue;
        neighbour->url[0] = '\0';
        if (is_usable && avahi_address_snprint(digits, sizeof digits, address))
            snprintf(neighbour->url, sizeof neighbour->url, "ws://%s:%u", digits, port);
    }
    tell_syncer(discovery);
}

static void remove_neighbour(struct discovery *discovery, AvahiIfIndex interface, const char *name)
{
    for (uint32_t i = discovery->neighbours.count; i-- > 0;) {
        const struct neighbour *neighbour = &discovery->neighbours.at[i];
        if (neighbour->interface != interface || strcmp(neighbour->name, name) != 0)
            continue;
        avahi_service_resolver_free(neighbour->resolver);
        free(neighbour->name);
        VEC_REMOVE(discovery->neighbours, i);
    }
    tell_syncer(discovery);
}

static void on_browsed(AvahiServiceBrowser *browser, AvahiIfIndex interface, AvahiProtocol protocol,
                       AvahiBrowserEvent event, const char *name, const char *type,
                       const char *domain, AvahiLookupResultFlags flags, void *context)
{
    struct discovery *discovery = context;
    AvahiClient *client = avahi_service_browser_get_client(browser);
    if (event == AVAHI_BROWSER_FAILURE)
        fail(discovery, avahi_client_errno(client));
    if (event == AVAHI_BROWSER_REMOVE)
        remove_neighbour(discovery, interface, name);
    if (event != AVAHI_BROWSER_NEW || flags & AVAHI_LOOKUP_RESULT_OUR_OWN ||
        discovery->neighbours.count == MAX_NEIGHBOURS)
        return;
    AvahiServiceResolver *resolver =
        avahi_service_resolver_new(client, interface, protocol, name, type, domain,
                                   AVAHI_PROTO_INET, AVAHI_LOOKUP_NO_TXT, on_resolved, discovery);
    if (resolver)
        VEC_PUSH(discovery->neighbours, {copy_string(name), interface, resolver, ""});
}

static bool announce(AvahiClient *client, uint16_t port)
{
    char name[32];
    snprintf(name, sizeof name, "%08x%08x", randombytes_random(), randombytes_random());
    AvahiEntryGroup *group = avahi_entry_group_new(client, NULL, NULL);
    if (!group || avahi_entry_group_add_service(group, AVAHI_IF_UNSPEC, AVAHI_PROTO_INET, 0, name,
                                                SERVICE_TYPE, NULL, NULL, port, NULL) < 0)
        return false;
    return avahi_entry_group_commit(group) >= 0;
}

/* One side of a pair is enough to dial, so browsing goes on. */
static void stay_unannounced(struct discovery *discovery, int cause)
{
    error_set(&discovery->problem, "%s, so you find neighbours but they cannot find you (%s)",
              cause == AVAHI_ERR_NOT_PERMITTED ? "avahi-daemon.conf forbids publishing"
                                               : "Avahi cannot publish megchat",
              avahi_strerror(cause));
    logger_write(LEVEL_INFO, "%s", discovery->problem.message);
}

/* Any change of the daemon's state, such as a new host name, outdates the announcement. */
static void on_state(AvahiClient *client, AvahiClientState state, void *context)
{
    struct discovery *discovery = context;
    if (discovery->client && state == AVAHI_CLIENT_FAILURE)
        fail(discovery, avahi_client_errno(client));
    else if (discovery->client && state != AVAHI_CLIENT_S_RUNNING)
        ev_timer_again(loop_current(), &discovery->restart);
}

static void disconnect(struct discovery *discovery)
{
    if (discovery->client)
        avahi_client_free(discovery->client);
    discovery->client = NULL;
    VEC_EACH (neighbour, discovery->neighbours)
        free(neighbour->name);
    VEC_FREE(discovery->neighbours);
}

static void start(struct discovery *discovery)
{
    int cause = 0;
    ev_timer_stop(loop_current(), &discovery->restart);
    discovery->problem.message[0] = '\0';
    discovery->client = avahi_client_new(&avahi_loop, 0, on_state, discovery, &cause);
    if (!discovery->client)
        fail(discovery, cause);
    else if (!avahi_service_browser_new(discovery->client, AVAHI_IF_UNSPEC, AVAHI_PROTO_INET,
                                        SERVICE_TYPE, "local", 0, on_browsed, discovery))
        fail(discovery, avahi_client_errno(discovery->client));
    else if (!announce(discovery->client, discovery->port))
        stay_unannounced(discovery, avahi_client_errno(discovery->client));
}

static void on_restart(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    disconnect(timer->data);
    tell_syncer(timer->data);
    start(timer->data);
}

struct discovery *discovery_new(struct syncer *syncer, uint16_t port, struct error *error)
{
    (void)error;
    struct discovery *discovery = NEW(struct discovery);
    *discovery = (struct discovery){.syncer = syncer, .port = port};
    ev_timer_init(&discovery->restart, on_restart, 0, RETRY_SECONDS);
    discovery->restart.data = discovery;
    start(discovery);
    return discovery;
}

void discovery_free(struct discovery *discovery)
{
    if (!discovery)
        return;
    disconnect(discovery);
    ev_timer_stop(loop_current(), &discovery->restart);
    free(discovery);
}

bool discovery_has_found(const struct discovery *discovery, const char *url)
{
    VEC_EACH (neighbour, discovery->neighbours)
        if (strcmp(neighbour->url, url) == 0)
            return true;
    return false;
}

const char *discovery_problem(const struct discovery *discovery)
{
    return discovery->problem.message;
}
