#include "ui/terminal/views/peers.h"

#include "lib/words.h"
#include "src/base/text.h"

static void add_peer(const struct workspace *workspace, const struct peer_status *peer,
                     struct buffer *out)
{
    static const char *const states[] = {"connecting", "not connected", "denied", "syncing",
                                         "in sync"};
    text_add_visible(out, span_of(peer->name), false);
    buffer_printf(out, "%s\n    %s", peer->dialled ? "" : " (connected to you)",
                  states[peer->state]);
    if (peer->state == PEER_WAITING) {
        buffer_add_text(out, "; next try in ");
        words_add_duration(out, peer->retry_at - syncer_now(workspace->syncer) + 999);
    }
    if (peer->state >= PEER_SYNCING)
        buffer_printf(out, "; %llu event%s received, %llu sent",
                      (unsigned long long)peer->counts.received, text_plural(peer->counts.received),
                      (unsigned long long)peer->counts.sent);
    if (peer->incoming + peer->outgoing > 0)
        buffer_printf(out, "; %u to come, %u to go", peer->incoming, peer->outgoing);
    if (*peer->problem)
        buffer_add_text(out, "\n    last error: ");
    text_add_visible(out, span_of(peer->problem), false);
    buffer_add_text(out, "\n\n");
}

void peers_add_report(const struct workspace *workspace, struct buffer *out)
{
    peer_status_list peers = {0};
    syncer_peers(workspace->syncer, workspace->pane->store, &peers);
    VEC_EACH (peer, peers)
        add_peer(workspace, peer, out);
    if (peers.count == 0)
        buffer_add_text(
            out, workspace->client->offline
                     ? "megchat was started with --offline.\n\n"
                     : "Nobody is connected. /connect ws://HOST:PORT adds a peer or a relay.\n\n");
    if (workspace->own_url.length > 0)
        buffer_printf(out, "Listening on %s\n", workspace->own_url.bytes);
    text_add_visible(out, span_of(runtime_tor_status(workspace->client->runtime).problem), false);
    VEC_FREE(peers);
}

void peers_draw_summary(const struct workspace *workspace, struct area *line)
{
    const struct peer_summary peers = syncer_summarise(workspace->syncer, workspace->pane->store);
    draw_format(line, STYLE_BAR, " %u peer%s ", peers.connected, text_plural(peers.connected));
    if (workspace->client->offline || (peers.connected == 0 && peers.count > 0 && !peers.refusal))
        draw_text(line, STYLE_BAR_WARNING, " offline ");
    if (workspace->own_url.length > 0)
        draw_text(line, STYLE_BAR, " listening ");
    const struct tor_status tor = runtime_tor_status(workspace->client->runtime);
    if (tor.is_starting)
        draw_format(line, STYLE_BAR_WARNING, " Tor %u%% ", tor.percent);
    else if (tor.tunnel)
        draw_text(line, STYLE_BAR, " Tor ");
    else if (*tor.problem)
        draw_text(line, STYLE_BAR_BAD, " Tor failed: F5 ");
    if (peers.incoming + peers.outgoing > 0)
        draw_format(line, STYLE_BAR_WARNING, " syncing: %u to go ",
                    peers.incoming + peers.outgoing);
    if (peers.refusal)
        draw_format(line, STYLE_BAR_BAD, " %s ", peers.refusal);
}
