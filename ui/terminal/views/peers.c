#include "ui/terminal/views/peers.h"

#include "src/base/text.h"
#include "ui/text/amounts.h"

static void add_peer(const struct meg_peer *peer, struct buffer *out)
{
    static const char *const states[] = {"connecting", "not connected", "denied", "syncing",
                                         "in sync"};
    text_add_visible(out, span_of(peer->name), false);
    buffer_printf(out, "%s\n    %s", peer->is_dialled ? "" : " (connected to you)",
                  states[peer->state]);
    if (peer->state == MEG_DISCONNECTED) {
        buffer_add_text(out, "; next try in ");
        amounts_add_duration(out, peer->retry_in_ms + 999);
    }
    if (peer->state >= MEG_CATCHING_UP)
        buffer_printf(out, "; %llu event%s received, %llu sent", (unsigned long long)peer->received,
                      text_plural(peer->received), (unsigned long long)peer->sent);
    if (peer->incoming + peer->outgoing > 0)
        buffer_printf(out, "; %llu to come, %llu to go", (unsigned long long)peer->incoming,
                      (unsigned long long)peer->outgoing);
    if (*peer->problem)
        buffer_add_text(out, "\n    last error: ");
    text_add_visible(out, span_of(peer->problem), false);
    buffer_add_text(out, "\n\n");
}

void peers_add_report(const struct pane *pane, struct buffer *out)
{
    struct meg_network *network;
    if (meg_network(pane->client, pane->id.text, &network) != MEG_OK)
        return;
    for (const struct meg_peer **peer = network->peers; *peer; peer++)
        add_peer(*peer, out);
    if (!network->peers[0])
        buffer_add_text(
            out, network->is_offline
                     ? "megchat was started with --offline.\n\n"
                     : "Nobody is connected. /connect ws://HOST:PORT adds a peer or a relay.\n\n");
    if (*network->own_url)
        buffer_printf(out, "Listening on %s\n", network->own_url);
    text_add_visible(out, span_of(network->tor_problem), false);
    meg_free(network);
}

void peers_draw_summary(const struct pane *pane, struct area *line)
{
    struct meg_network *network;
    if (meg_network(pane->client, pane->id.text, &network) != MEG_OK)
        return;
    if (network->connected > 0)
        draw_text(line, STYLE_BAR, " connected ");
    else if (network->is_offline || (network->peers[0] && !*network->refusal))
        draw_text(line, STYLE_BAR_WARNING, " offline ");
    else
        draw_text(line, STYLE_BAR, " not connected ");
    if (*network->own_url)
        draw_text(line, STYLE_BAR, " listening ");
    if (network->tor == MEG_TOR_STARTING)
        draw_format(line, STYLE_BAR_WARNING, " Tor %u%% ", network->tor_percent);
    else if (network->tor == MEG_TOR_READY)
        draw_text(line, STYLE_BAR, " Tor ");
    else if (*network->tor_problem)
        draw_text(line, STYLE_BAR_BAD, " Tor failed: F5 ");
    if (network->incoming + network->outgoing > 0)
        draw_format(line, STYLE_BAR_WARNING, " syncing: %u to go ",
                    network->incoming + network->outgoing);
    if (*network->refusal)
        draw_format(line, STYLE_BAR_BAD, " %s ", network->refusal);
    meg_free(network);
}
