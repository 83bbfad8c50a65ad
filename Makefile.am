AM_CPPFLAGS = -I$(top_srcdir) -D_GNU_SOURCE $(DEPS_CFLAGS)
AM_CFLAGS = -std=c11 -pthread $(WARNINGS) -fPIC -fno-semantic-interposition $(HARDENING_CFLAGS)
AM_LDFLAGS = $(HARDENING_LDFLAGS)
ARFLAGS = cr
WARNINGS = -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
LDADD = libmegchat.a

bin_PROGRAMS = megchat
noinst_LIBRARIES = libmegchat.a

megchat_SOURCES = \
	ui/cli/attach.c \
	ui/cli/cli.h \
	ui/cli/demo.c \
	ui/cli/figures.c \
	ui/cli/files.c ui/cli/files.h \
	ui/cli/graph.c \
	ui/cli/help.c \
	ui/cli/hosted.c \
	ui/cli/identity.c \
	ui/cli/log.c \
	ui/cli/logging.c ui/cli/logging.h \
	ui/cli/main.c \
	ui/cli/online.c \
	ui/cli/output.c ui/cli/output.h \
	ui/cli/relay.c \
	ui/cli/send.c \
	ui/cli/serve.c \
	ui/cli/width.c \
	ui/rpc/methods.c ui/rpc/methods.h \
	ui/rpc/rpc.c ui/rpc/rpc.h

libmegchat_a_SOURCES = \
	data/files/allow_list.c data/files/allow_list.h \
	data/files/blob.c data/files/blob.h \
	data/files/damaged_lines.c data/files/damaged_lines.h \
	data/files/disk.c data/files/disk.h \
	data/files/dump.c data/files/dump.h \
	data/files/dump/event_finder.c data/files/dump/event_finder.h \
	data/files/dump/loose_json.c data/files/dump/loose_json.h \
	data/files/dump/matrix_id.c data/files/dump/matrix_id.h \
	data/files/dump/table_lines.c data/files/dump/table_lines.h \
	data/files/folder.c data/files/folder.h \
	data/files/gzip.c data/files/gzip.h \
	data/files/home.c data/files/home.h \
	data/files/identity_backup.c data/files/identity_backup.h \
	data/files/index.c data/files/index.h \
	data/files/log.c data/files/log.h \
	data/files/records.c data/files/records.h \
	data/files/saved_file.c data/files/saved_file.h \
	data/files/settings.c data/files/settings.h \
	data/files/settings_file.c data/files/settings_file.h \
	data/files/snapshot.c data/files/snapshot.h \
	data/files/text_file.c data/files/text_file.h \
	data/files/watch.c data/files/watch.h \
	data/replica/actions.c data/replica/actions.h \
	data/replica/attachments.c data/replica/attachments.h \
	data/replica/author.c data/replica/author.h \
	data/replica/ban_reach.c data/replica/ban_reach.h \
	data/replica/event_log.c data/replica/event_log.h \
	data/replica/event_source.c data/replica/event_source.h \
	data/replica/gate.c data/replica/gate.h \
	data/replica/history.c data/replica/history.h \
	data/replica/hosts.c data/replica/hosts.h \
	data/replica/import.c data/replica/import.h \
	data/replica/ingest.c data/replica/ingest.h \
	data/replica/key_sharing.c data/replica/key_sharing.h \
	data/replica/loose_ends.c data/replica/loose_ends.h \
	data/replica/maintenance.c data/replica/maintenance.h \
	data/replica/membership.c data/replica/membership.h \
	data/replica/messages.c data/replica/messages.h \
	data/replica/moves.c data/replica/moves.h \
	data/replica/notes.c data/replica/notes.h \
	data/replica/notes_file.c data/replica/notes_file.h \
	data/replica/offer_renewal.c data/replica/offer_renewal.h \
	data/replica/offer_upkeep.c data/replica/offer_upkeep.h \
	data/replica/offered.c data/replica/offered.h \
	data/replica/offering.c data/replica/offering.h \
	data/replica/onions.c data/replica/onions.h \
	data/replica/options.h \
	data/replica/private_rooms.c data/replica/private_rooms.h \
	data/replica/repair.c data/replica/repair.h \
	data/replica/replay.c data/replica/replay.h \
	data/replica/replica.c data/replica/replica.h \
	data/replica/rewrite.c data/replica/rewrite.h \
	data/replica/room_files.c data/replica/room_files.h \
	data/replica/space.c data/replica/space.h \
	data/replica/store.c data/replica/store.h \
	data/replica/upkeep_round.h \
	data/replica/subscribers.h \
	data/replica/verifier.c data/replica/verifier.h \
	net/discovery/discovery.h \
	net/process/folder_watcher.c net/process/folder_watcher.h \
	net/loop/loop.c net/loop/loop.h net/loop/waiter.c net/loop/waiter.h \
	net/process/onion_way.c net/process/onion_way.h \
	net/process/runtime.c net/process/runtime.h \
	net/relay/address_book.c net/relay/address_book.h \
	net/relay/guard.c net/relay/guard.h \
	net/relay/hosted.c net/relay/hosted.h \
	net/relay/metrics.c net/relay/metrics.h \
	net/relay/nats/cluster.h \
	net/sync/access.c net/sync/access.h \
	net/sync/channel.c net/sync/channel.h \
	net/sync/cipher.c net/sync/cipher.h \
	net/sync/compact.c net/sync/compact.h \
	net/sync/company.c net/sync/company.h \
	net/sync/context.c net/sync/context.h \
	net/sync/dialler.c net/sync/dialler.h \
	net/sync/download.c net/sync/download.h \
	net/sync/extras.c net/sync/extras.h \
	net/sync/fetches.c net/sync/fetches.h \
	net/sync/file_server.c net/sync/file_server.h \
	net/sync/file_status.h \
	net/sync/frame.c net/sync/frame.h \
	net/sync/frame_queue.c net/sync/frame_queue.h \
	net/sync/knock.c net/sync/knock.h \
	net/sync/open_request.c net/sync/open_request.h \
	net/sync/options.h \
	net/sync/peer_status.c net/sync/peer_status.h \
	net/sync/receiver.c net/sync/receiver.h \
	net/sync/reports.c net/sync/reports.h \
	net/sync/room_table.c net/sync/room_table.h \
	net/sync/route.c net/sync/route.h \
	net/sync/sender.c net/sync/sender.h \
	net/sync/session.c net/sync/session.h \
	net/sync/signal_board.c net/sync/signal_board.h \
	net/sync/signals.c net/sync/signals.h \
	net/sync/stock.c net/sync/stock.h \
	net/sync/summary.c net/sync/summary.h \
	net/sync/sync_task.c net/sync/sync_task.h \
	net/sync/syncer.c net/sync/syncer.h \
	net/sync/timing.h \
	net/sync/uploads.c net/sync/uploads.h \
	net/sync/url.c net/sync/url.h \
	net/sync/wire.c net/sync/wire.h \
	net/tor/child.c net/tor/child.h \
	net/tor/onion.c net/tor/onion.h \
	net/tor/tor.c net/tor/tor.h \
	net/websocket/client_address.c net/websocket/client_address.h \
	net/websocket/connection.c net/websocket/connection.h \
	net/websocket/dial.c net/websocket/dial.h \
	net/websocket/library.c net/websocket/library.h \
	net/websocket/listener.c net/websocket/listener.h \
	net/websocket/lookup.c net/websocket/lookup.h \
	net/websocket/proxy.c net/websocket/proxy.h \
	net/websocket/server.c net/websocket/server.h \
	net/websocket/tls.c net/websocket/tls.h \
	net/websocket/traffic.c net/websocket/traffic.h \
	net/websocket/websocket.c net/websocket/websocket.h \
	src/base/background.c src/base/background.h \
	src/base/buffer.c src/base/buffer.h \
	src/base/clock.c src/base/clock.h \
	src/base/error.c src/base/error.h \
	src/base/hash.c src/base/hash.h \
	src/base/heap.c src/base/heap.h \
	src/base/json.c src/base/json.h \
	src/base/json_salvage.c src/base/json_salvage.h \
	src/base/limits.h \
	src/base/logger.c src/base/logger.h \
	src/base/memory.c src/base/memory.h \
	src/base/public_base64.c src/base/public_base64.h \
	src/base/random.c src/base/random.h \
	src/base/table.c src/base/table.h \
	src/base/text.c src/base/text.h \
	src/base/thread.c src/base/thread.h \
	src/meg/difference.c src/meg/difference.h \
	src/meg/event.c src/meg/event.h \
	src/meg/flow.c src/meg/flow.h \
	src/meg/generator.c src/meg/generator.h \
	src/meg/graph.c src/meg/graph.h \
	src/meg/id.c src/meg/id.h \
	src/meg/model.c src/meg/model.h \
	src/meg/moment.c src/meg/moment.h \
	src/meg/pending.c src/meg/pending.h \
	src/meg/plain_message.c src/meg/plain_message.h \
	src/meg/rounds.c src/meg/rounds.h \
	src/meg/tempo.c src/meg/tempo.h \
	src/room/aftermath.c src/room/aftermath.h \
	src/room/authority.c src/room/authority.h \
	src/room/file_box.c src/room/file_box.h \
	src/room/intent.c src/room/intent.h \
	src/room/key_audit.c src/room/key_audit.h \
	src/room/key_box.c src/room/key_box.h \
	src/room/keyring.c src/room/keyring.h \
	src/room/link.c src/room/link.h \
	src/room/link_finder.c src/room/link_finder.h \
	src/room/monitor.c src/room/monitor.h \
	src/room/names.c src/room/names.h \
	src/room/offer_format.c src/room/offer_format.h \
	src/room/offers.c src/room/offers.h \
	src/room/pair.c src/room/pair.h \
	src/room/presence.c src/room/presence.h \
	src/room/resolver.c src/room/resolver.h \
	src/room/room.c src/room/room.h \
	src/room/secrecy.c src/room/secrecy.h \
	src/room/state.h \
	src/room/timeline.c src/room/timeline.h \
	src/room/views.c src/room/views.h \
	lib/alerts.c lib/alerts.h \
	lib/bans.c lib/bans.h \
	lib/door.c lib/door.h \
	lib/change.c lib/change.h \
	lib/client.c lib/client.h \
	lib/describe.c lib/describe.h \
	lib/file_task.c lib/file_task.h \
	lib/graph.c \
	lib/links.c lib/links.h \
	lib/meg.h \
	lib/members.c lib/members.h \
	lib/mention.c lib/mention.h \
	lib/messages.c \
	lib/notices.c lib/notices.h \
	lib/offer_calls.c lib/offer_calls.h \
	lib/offer_words.c lib/offer_words.h \
	lib/reader.c \
	lib/resolve.c lib/resolve.h \
	lib/result.c lib/result.h \
	lib/rooms.c \
	lib/search.c lib/search.h \
	lib/tasks.c \
	lib/tor.c lib/tor.h \
	lib/words.c lib/words.h \
	ui/commands/chat.h \
	ui/commands/command.c ui/commands/command.h \
	ui/commands/events.c \
	ui/commands/json.c ui/commands/json.h \
	ui/commands/members.c \
	ui/commands/offers.c \
	ui/commands/rooms.c \
	ui/commands/settings.c \
	ui/commands/table.c \
	ui/commands/topics.c ui/commands/topics.h \
	ui/inside/call_room.c ui/inside/call_room.h \
	ui/graph/dag.c ui/graph/dag.h \
	ui/graph/details.c ui/graph/details.h \
	ui/graph/lanes.c ui/graph/lanes.h \
	ui/graph/outline.c ui/graph/outline.h \
	ui/graph/picture.c ui/graph/picture.h \
	ui/graph/reduce.c ui/graph/reduce.h \
	ui/graph/report.c ui/graph/report.h \
	ui/graph/report_json.c ui/graph/report_json.h \
	ui/graph/report_text.c ui/graph/report_text.h \
	ui/graph/scene.c ui/graph/scene.h \
	ui/graph/splits.c ui/graph/splits.h \
	ui/graph/subject.c ui/graph/subject.h \
	ui/terminal/app.c ui/terminal/app.h \
	ui/terminal/answer.c ui/terminal/answer.h \
	ui/terminal/complete.c ui/terminal/complete.h \
	ui/terminal/dump_viewer.c \
	ui/terminal/file_jobs.c ui/terminal/file_jobs.h \
	ui/terminal/finder.c ui/terminal/finder.h \
	ui/terminal/flash.c ui/terminal/flash.h \
	ui/terminal/input_history.c ui/terminal/input_history.h \
	ui/terminal/input_line.c ui/terminal/input_line.h \
	ui/terminal/key_reader.c ui/terminal/key_reader.h \
	ui/terminal/keys.c ui/terminal/keys.h \
	ui/terminal/message_commands.c ui/terminal/message_commands.h \
	ui/terminal/navigate.c ui/terminal/navigate.h \
	ui/terminal/notify.c ui/terminal/notify.h \
	ui/terminal/pane.c ui/terminal/pane.h \
	ui/terminal/saved_input.c ui/terminal/saved_input.h \
	ui/terminal/screen.c ui/terminal/screen.h \
	ui/terminal/selection.c ui/terminal/selection.h \
	ui/terminal/slash.c ui/terminal/slash.h \
	ui/terminal/slash_commands.c ui/terminal/slash_commands.h \
	ui/terminal/spawn.c ui/terminal/spawn.h \
	ui/terminal/questions.c ui/terminal/questions.h \
	ui/terminal/submit.c ui/terminal/submit.h \
	ui/terminal/task_watch.c ui/terminal/task_watch.h \
	ui/terminal/terminal_loop.c ui/terminal/terminal_loop.h \
	ui/terminal/typing.c ui/terminal/typing.h \
	ui/terminal/unread.c ui/terminal/unread.h \
	ui/terminal/views/banner.c ui/terminal/views/banner.h \
	ui/terminal/views/bare.c ui/terminal/views/bare.h \
	ui/terminal/views/chat.c ui/terminal/views/chat.h \
	ui/terminal/views/explorer.h \
	ui/terminal/views/explorer/draw.c \
	ui/terminal/views/explorer/keys.c \
	ui/terminal/views/explorer/layout.c \
	ui/terminal/views/explorer/search.c \
	ui/terminal/views/explorer/state.h \
	ui/terminal/views/follower.c ui/terminal/views/follower.h \
	ui/terminal/views/frame.c ui/terminal/views/frame.h \
	ui/terminal/views/gutter.c ui/terminal/views/gutter.h \
	ui/terminal/views/members.c ui/terminal/views/members.h \
	ui/terminal/views/pager.c ui/terminal/views/pager.h \
	ui/terminal/views/peers.c ui/terminal/views/peers.h \
	ui/terminal/views/quiet_runs.c ui/terminal/views/quiet_runs.h \
	ui/terminal/views/room_list.c ui/terminal/views/room_list.h \
	ui/terminal/views/rows.c ui/terminal/views/rows.h \
	ui/terminal/views/width.c ui/terminal/views/width.h \
	ui/terminal/workspace.c ui/terminal/workspace.h \
	ui/text/editor.c ui/text/editor.h \
	ui/text/glyphs.c ui/text/glyphs.h \
	ui/text/key.c ui/text/key.h \
	ui/text/key_decoder.c ui/text/key_decoder.h \
	ui/text/keymap.c ui/text/keymap.h \
	ui/text/markup.c ui/text/markup.h \
	ui/text/palette.c ui/text/palette.h \
	ui/text/plot.c ui/text/plot.h \
	ui/text/qr.c ui/text/qr.h \
	ui/text/thread.c ui/text/thread.h \
	ui/text/urls.c ui/text/urls.h

if WITH_NATS
libmegchat_a_SOURCES += \
	net/relay/nats/admin.c \
	net/relay/nats/audit.c net/relay/nats/audit.h \
	net/relay/nats/broker.c net/relay/nats/broker.h \
	net/relay/nats/call.c net/relay/nats/call.h \
	net/relay/nats/cluster.c \
	net/relay/nats/feed.c net/relay/nats/feed.h \
	net/relay/nats/feed_inner.h \
	net/relay/nats/feed_position.c \
	net/relay/nats/feed_read.c \
	net/relay/nats/feed_round.c \
	net/relay/nats/feed_write.c \
	net/relay/nats/file_stream.c net/relay/nats/file_stream.h \
	net/relay/nats/first_layout.c net/relay/nats/first_layout.h \
	net/relay/nats/holdings.c net/relay/nats/holdings.h \
	net/relay/nats/layout.c net/relay/nats/layout.h \
	net/relay/nats/lookups.c net/relay/nats/lookups.h \
	net/relay/nats/reader.c net/relay/nats/reader.h \
	net/relay/nats/removal.c net/relay/nats/removal.h \
	net/relay/nats/room_stream.c net/relay/nats/room_stream.h \
	net/relay/nats/shards.c net/relay/nats/shards.h \
	net/relay/nats/stream.c net/relay/nats/stream.h \
	net/relay/nats/transfers.c net/relay/nats/transfers.h \
	net/relay/nats/workers.c net/relay/nats/workers.h
else
libmegchat_a_SOURCES += net/relay/nats/cluster_absent.c
endif

if WITH_AVAHI
libmegchat_a_SOURCES += net/discovery/avahi_loop.c net/discovery/avahi_loop.h net/discovery/discovery.c
else
libmegchat_a_SOURCES += net/discovery/discovery_absent.c
endif

# The library. It is the part of libmegchat.a that the calls of meg.h reach, with no other name showing.

SONAME = libmeg.so.1
include_HEADERS = lib/meg.h
pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = meg.pc
noinst_DATA = libmeg.a $(SONAME)

libmeg.o: libmegchat.a lib/meg.h
	$(AM_V_GEN)$(CC) -r -nostdlib -o $@ \
		$$(sed -n 's/^[a-z].*[ *]\(meg_[a-z_]*\)(.*/-Wl,-u,\1/p' $(srcdir)/lib/meg.h) libmegchat.a && \
	$(OBJCOPY) --wildcard --keep-global-symbol='meg_*' $@

libmeg.a: libmeg.o
	$(AM_V_AR)rm -f $@ && $(AR) $(ARFLAGS) $@ libmeg.o && $(RANLIB) $@

$(SONAME): libmeg.o lib/meg.map
	$(AM_V_CCLD)$(CC) -shared -pthread $(CFLAGS) $(RELRO_LDFLAGS) $(LDFLAGS) -o $@ libmeg.o \
		-Wl,-soname,$@,--version-script,$(srcdir)/lib/meg.map,--as-needed $(ENGINE_LIBS)

install-exec-local: libmeg.a $(SONAME)
	$(MKDIR_P) "$(DESTDIR)$(libdir)"
	$(INSTALL_DATA) libmeg.a $(SONAME) "$(DESTDIR)$(libdir)"
	ln -sf $(SONAME) "$(DESTDIR)$(libdir)/libmeg.so"

# Tests

check_LIBRARIES = tests/libsupport.a
check_PROGRAMS = tests/simulate tests/exhaust
TESTS = tests/simulate tests/exhaust
SUPPORT = tests/libsupport.a libmegchat.a
REMEMBER_SIGNATURES = -Wl,--wrap=crypto_sign_verify_detached,--undefined=__wrap_crypto_sign_verify_detached \
	-Wl,--wrap=key_box_seal,--undefined=key_box_seal

tests_libsupport_a_SOURCES = \
	tests/support/device.c tests/support/device.h \
	tests/support/group.c tests/support/group.h \
	tests/support/memory_disk.c tests/support/memory_disk.h \
	tests/support/promises.c tests/support/promises.h \
	tests/support/remembered_signatures.c \
	tests/support/storm.c tests/support/storm.h \
	tests/support/wide_room.c tests/support/wide_room.h \
	tests/support/witness.c tests/support/witness.h \
	tests/support/world.c tests/support/world.h \
	tests/support/year.c tests/support/year.h

tests_simulate_LDADD = $(SUPPORT)
tests_simulate_LDFLAGS = $(AM_LDFLAGS) $(REMEMBER_SIGNATURES)
tests_exhaust_LDADD = $(SUPPORT)
tests_exhaust_LDFLAGS = $(tests_simulate_LDFLAGS)

if WITH_CHECK
check_PROGRAMS += tests/unit/run
TESTS += tests/unit/run
endif

tests_unit_run_SOURCES = \
	tests/unit/compact_test.c \
	tests/unit/event_test.c \
	tests/unit/false_key_test.c \
	tests/unit/graph_test.c \
	tests/unit/lanes_test.c \
	tests/unit/notes_test.c \
	tests/unit/presence_test.c \
	tests/unit/race_test.c \
	tests/unit/reading_test.c \
	tests/unit/resolver_test.c \
	tests/unit/room_test.c \
	tests/unit/store_test.c \
	tests/unit/sync_test.c \
	tests/unit/text_test.c \
	tests/unit/unit.c tests/unit/unit.h \
	tests/unit/views_test.c \
	tests/unit/width_test.c
tests_unit_run_CFLAGS = -std=c11 -pthread -Wall -Wextra $(HARDENING_CFLAGS)
tests_unit_run_LDADD = $(SUPPORT) $(CHECK_LIBS)
tests_unit_run_LDFLAGS = $(AM_LDFLAGS) $(REMEMBER_SIGNATURES)

# Fuzz targets, which scripts/fuzz builds with clang

FUZZ_SHARED = tests/fuzz/fuzz.c tests/fuzz/fuzz.h
FUZZ_LINK = -fsanitize=fuzzer $(REMEMBER_SIGNATURES)
EXTRA_PROGRAMS = tests/fuzz/event tests/fuzz/frame tests/fuzz/link tests/fuzz/log \
	tests/fuzz/index tests/fuzz/dump tests/fuzz/compact tests/fuzz/extras tests/fuzz/text

tests_fuzz_compact_SOURCES = tests/fuzz/compact.c $(FUZZ_SHARED)
tests_fuzz_compact_LDADD = $(SUPPORT)
tests_fuzz_compact_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_extras_SOURCES = tests/fuzz/extras.c $(FUZZ_SHARED)
tests_fuzz_extras_LDADD = $(SUPPORT)
tests_fuzz_extras_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_text_SOURCES = tests/fuzz/text.c $(FUZZ_SHARED)
tests_fuzz_text_LDADD = $(SUPPORT)
tests_fuzz_text_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_event_SOURCES = tests/fuzz/event.c $(FUZZ_SHARED)
tests_fuzz_event_LDADD = $(SUPPORT)
tests_fuzz_event_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_frame_SOURCES = tests/fuzz/frame.c $(FUZZ_SHARED)
tests_fuzz_frame_LDADD = $(SUPPORT)
tests_fuzz_frame_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_link_SOURCES = tests/fuzz/link.c $(FUZZ_SHARED)
tests_fuzz_link_LDADD = $(SUPPORT)
tests_fuzz_link_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_log_SOURCES = tests/fuzz/log.c $(FUZZ_SHARED)
tests_fuzz_log_LDADD = $(SUPPORT)
tests_fuzz_log_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_index_SOURCES = tests/fuzz/index.c $(FUZZ_SHARED)
tests_fuzz_index_LDADD = $(SUPPORT)
tests_fuzz_index_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_dump_SOURCES = tests/fuzz/dump.c $(FUZZ_SHARED)
tests_fuzz_dump_LDADD = $(SUPPORT)
tests_fuzz_dump_LDFLAGS = $(FUZZ_LINK)

# Benchmarks, which scripts/bench builds

EXTRA_PROGRAMS += tests/bench/bench
tests_bench_bench_SOURCES = tests/bench/bench.c tests/bench/bench.h tests/bench/broadcast.c \
	tests/bench/crowd.c tests/bench/local.c tests/bench/nats.c tests/bench/races.c \
	tests/bench/simulated.c tests/bench/stream.c
tests_bench_bench_LDADD = $(SUPPORT)

# The same with remembered signatures, for the simulated measurements alone.
EXTRA_PROGRAMS += tests/bench/simulated
tests_bench_simulated_SOURCES = $(tests_bench_bench_SOURCES)
tests_bench_simulated_LDADD = $(SUPPORT)
tests_bench_simulated_LDFLAGS = $(AM_LDFLAGS) $(REMEMBER_SIGNATURES)

CLEANFILES = $(EXTRA_PROGRAMS) libmeg.o libmeg.a $(SONAME)

# What is installed beside the program

dist_man_MANS = docs/man/megchat.1 docs/man/megchat-settings.5 docs/man/megchat-relay.8 docs/man/libmeg.3
exampledir = $(docdir)/examples
dist_example_DATA = examples/dice_bot.c examples/echo_bot.py examples/sensors.c
dist_doc_DATA = README.md
manualdir = $(docdir)/docs
dist_manual_DATA = docs/architecture.md docs/cluster.md docs/commands.md docs/contributing.md \
	docs/formats.md docs/graph.md \
	docs/limits.md docs/performance.md docs/protocol.md docs/relay.md docs/security.md \
	docs/settings.md docs/using.md docs/width.md docs/screen.svg docs/width-next.svg docs/width-rounds.svg

bashdir = $(datadir)/bash-completion/completions
zshdir = $(datadir)/zsh/site-functions
unitdir = $(prefix)/lib/systemd/system
userunitdir = $(prefix)/lib/systemd/user
dist_zsh_DATA = packaging/_megchat

# The unit names the program's path, so it is written when the path is known.
install-data-local:
	$(MKDIR_P) "$(DESTDIR)$(bashdir)" "$(DESTDIR)$(unitdir)" "$(DESTDIR)$(userunitdir)"
	$(INSTALL_DATA) $(srcdir)/packaging/megchat.bash "$(DESTDIR)$(bashdir)/megchat"
	sed 's|@bindir[@]|$(bindir)|' $(srcdir)/packaging/megchat-relay.service.in \
		>"$(DESTDIR)$(unitdir)/megchat-relay.service"
	sed 's|@bindir[@]|$(bindir)|' $(srcdir)/packaging/megchat.service.in \
		>"$(DESTDIR)$(userunitdir)/megchat.service"
	chmod 644 "$(DESTDIR)$(unitdir)/megchat-relay.service" "$(DESTDIR)$(userunitdir)/megchat.service"

uninstall-local:
	rm -f "$(DESTDIR)$(bashdir)/megchat" "$(DESTDIR)$(unitdir)/megchat-relay.service" \
		"$(DESTDIR)$(userunitdir)/megchat.service" "$(DESTDIR)$(libdir)/libmeg.a" \
		"$(DESTDIR)$(libdir)/$(SONAME)" "$(DESTDIR)$(libdir)/libmeg.so"

EXTRA_DIST = LICENSE .ci .clang-format .clang-tidy lib/meg.map packaging scripts tests/e2e \
	tests/bench/bench.py tests/bench/clustered.py tests/bench/daily.py tests/bench/explorer.py \
	tests/bench/floods.py tests/bench/ssb.js tests/bench/tools.py tests/bench/wire.py

print-archive:
	@echo $(DIST_ARCHIVES)

.PHONY: print-archive
