AM_CPPFLAGS = -I$(top_srcdir) -D_GNU_SOURCE $(DEPS_CFLAGS)
AM_CFLAGS = -std=c11 -pthread $(WARNINGS) $(HARDENING_CFLAGS)
AM_LDFLAGS = $(HARDENING_LDFLAGS)
ARFLAGS = cr
WARNINGS = -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
LDADD = libmegchat.a

bin_PROGRAMS = megchat
noinst_LIBRARIES = libmegchat.a

megchat_SOURCES = \
	src/cli/cli.h \
	src/cli/demo.c \
	src/cli/figures.c \
	src/cli/graph.c \
	src/cli/help.c \
	src/cli/identity.c \
	src/cli/log.c \
	src/cli/main.c \
	src/cli/online.c \
	src/cli/output.c src/cli/output.h \
	src/cli/relay.c \
	src/cli/send.c \
	src/cli/width.c

libmegchat_a_SOURCES = \
	data/creators.c data/creators.h \
	data/damaged_lines.c data/damaged_lines.h \
	data/disk.c data/disk.h \
	data/dump.c data/dump.h \
	data/folder.c data/folder.h \
	data/home.c data/home.h \
	data/index.c data/index.h \
	data/log.c data/log.h \
	data/records.c data/records.h \
	data/settings.c data/settings.h \
	data/text_file.c data/text_file.h \
	data/vault.c data/vault.h \
	data/watch.c data/watch.h \
	net/access.c \
	net/arrivals.c \
	net/channel.c \
	net/cipher.c net/cipher.h \
	net/dialler.c \
	net/errand.c net/errand.h \
	net/frame.c net/frame.h \
	net/hub.c net/hub.h \
	net/metrics.c net/metrics.h \
	net/nats/cluster.h \
	net/pusher.c \
	net/session.c net/session.h \
	net/state.h \
	net/station.c net/station.h \
	net/status.c \
	net/url.c net/url.h \
	net/websocket/connection.c \
	net/websocket/dial.c \
	net/websocket/listener.c net/websocket/listener.h \
	net/websocket/lookup.c net/websocket/lookup.h \
	net/websocket/server.c \
	net/websocket/state.h \
	net/websocket/tls.c net/websocket/tls.h \
	net/websocket/websocket.c net/websocket/websocket.h \
	src/base/buffer.c src/base/buffer.h \
	src/base/clock.c src/base/clock.h \
	src/base/error.c src/base/error.h \
	src/base/heap.c src/base/heap.h \
	src/base/json.c src/base/json.h \
	src/base/limits.h \
	src/base/memory.c src/base/memory.h \
	src/base/random.c src/base/random.h \
	src/base/table.c src/base/table.h \
	src/base/text.c src/base/text.h \
	src/base/thread.c src/base/thread.h \
	src/meg/difference.c src/meg/difference.h \
	src/meg/event.c src/meg/event.h \
	src/meg/generator.c src/meg/generator.h \
	src/meg/graph.c src/meg/graph.h \
	src/meg/id.c src/meg/id.h \
	src/meg/model.c src/meg/model.h \
	src/meg/moment.c src/meg/moment.h \
	src/meg/pending.c src/meg/pending.h \
	src/meg/plain_message.c src/meg/plain_message.h \
	src/meg/rounds.c src/meg/rounds.h \
	src/replica/actions.c src/replica/actions.h \
	src/replica/author.c src/replica/author.h \
	src/replica/checker.c src/replica/checker.h \
	src/replica/hosts.c src/replica/hosts.h \
	src/replica/import.c src/replica/import.h \
	src/replica/intake.c src/replica/intake.h \
	src/replica/ledger.c src/replica/ledger.h \
	src/replica/ledger_state.h \
	src/replica/membership.c src/replica/membership.h \
	src/replica/mend.c src/replica/mend.h \
	src/replica/notes.c src/replica/notes.h \
	src/replica/replay.c \
	src/replica/replica.c src/replica/replica.h \
	src/replica/storage.c \
	src/replica/upkeep.c src/replica/upkeep.h \
	src/room/aftermath.c src/room/aftermath.h \
	src/room/authority.c src/room/authority.h \
	src/room/intent.c src/room/intent.h \
	src/room/key_audit.c src/room/key_audit.h \
	src/room/key_box.c src/room/key_box.h \
	src/room/keyring.c src/room/keyring.h \
	src/room/link.c src/room/link.h \
	src/room/monitor.c src/room/monitor.h \
	src/room/names.c src/room/names.h \
	src/room/resolver.c src/room/resolver.h \
	src/room/room.c src/room/room.h \
	src/room/secrecy.c src/room/secrecy.h \
	src/room/state.h \
	src/room/timeline.c src/room/timeline.h \
	src/room/views.c src/room/views.h \
	ui/app.c ui/app.h \
	ui/commands/chat.h \
	ui/commands/client.c ui/commands/client.h \
	ui/commands/command.c ui/commands/command.h \
	ui/commands/events.c \
	ui/commands/links.c \
	ui/commands/members.c \
	ui/commands/notices.c ui/commands/notices.h \
	ui/commands/resolve.c ui/commands/resolve.h \
	ui/commands/rooms.c \
	ui/commands/table.c \
	ui/complete.c \
	ui/dump_viewer.c \
	ui/finder.c \
	ui/graph/dag.c ui/graph/dag.h \
	ui/graph/lanes.c ui/graph/lanes.h \
	ui/graph/picture.c ui/graph/picture.h \
	ui/graph/subject.c ui/graph/subject.h \
	ui/keys.c \
	ui/notify.c ui/notify.h \
	ui/pane.h \
	ui/screen.c ui/screen.h \
	ui/slash.c \
	ui/slash_commands.c \
	ui/state.h \
	ui/submit.c \
	ui/terminal_loop.c ui/terminal_loop.h \
	ui/text/editor.c ui/text/editor.h \
	ui/text/glyphs.c ui/text/glyphs.h \
	ui/text/plot.c ui/text/plot.h \
	ui/text/search.c ui/text/search.h \
	ui/text/words.c ui/text/words.h \
	ui/unread.c ui/unread.h \
	ui/views/banner.c ui/views/banner.h \
	ui/views/chat.c ui/views/chat.h \
	ui/views/explorer.h \
	ui/views/explorer/draw.c \
	ui/views/explorer/keys.c \
	ui/views/explorer/layout.c \
	ui/views/explorer/state.h \
	ui/views/frame.c \
	ui/views/pager.c ui/views/pager.h \
	ui/views/peers.c \
	ui/views/rows.c ui/views/rows.h \
	ui/views/width.c ui/views/width.h

if WITH_NATS
libmegchat_a_SOURCES += net/nats/cluster.c net/nats/jetstream.c net/nats/jetstream.h \
	net/nats/requests.c net/nats/requests.h net/nats/subscriptions.c net/nats/subscriptions.h \
	net/nats/workers.c net/nats/workers.h
else
libmegchat_a_SOURCES += net/nats/cluster_absent.c
endif

# Tests

check_LIBRARIES = tests/libsupport.a
check_PROGRAMS = tests/simulate tests/exhaust
TESTS = tests/simulate tests/exhaust
SUPPORT = tests/libsupport.a libmegchat.a
REMEMBER_SIGNATURES = -Wl,--wrap=crypto_sign_verify_detached,--undefined=__wrap_crypto_sign_verify_detached \
	-Wl,--wrap=key_box_seal,--undefined=key_box_seal

tests_libsupport_a_SOURCES = \
	tests/support/device.c tests/support/device.h \
	tests/support/memory_disk.c tests/support/memory_disk.h \
	tests/support/remembered_signatures.c \
	tests/support/storm.c tests/support/storm.h \
	tests/support/wide_room.c tests/support/wide_room.h \
	tests/support/witness.c tests/support/witness.h \
	tests/support/world.c tests/support/world.h

tests_simulate_LDADD = $(SUPPORT)
tests_simulate_LDFLAGS = $(AM_LDFLAGS) $(REMEMBER_SIGNATURES)
tests_exhaust_LDADD = $(SUPPORT)
tests_exhaust_LDFLAGS = $(tests_simulate_LDFLAGS)

if WITH_CHECK
check_PROGRAMS += tests/unit/run
TESTS += tests/unit/run
endif

tests_unit_run_SOURCES = \
	tests/unit/event_test.c \
	tests/unit/false_key_test.c \
	tests/unit/graph_test.c \
	tests/unit/lanes_test.c \
	tests/unit/race_test.c \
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
	tests/fuzz/index tests/fuzz/dump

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
	tests/bench/crowd.c tests/bench/local.c tests/bench/races.c tests/bench/simulated.c
tests_bench_bench_LDADD = $(SUPPORT)

# The same with remembered signatures, for the simulated measurements alone.
EXTRA_PROGRAMS += tests/bench/simulated
tests_bench_simulated_SOURCES = $(tests_bench_bench_SOURCES)
tests_bench_simulated_LDADD = $(SUPPORT)
tests_bench_simulated_LDFLAGS = $(AM_LDFLAGS) $(REMEMBER_SIGNATURES)

CLEANFILES = $(EXTRA_PROGRAMS)

# What is installed beside the program

dist_man_MANS = docs/man/megchat.1 docs/man/megchat-settings.5 docs/man/megchat-relay.8
dist_doc_DATA = README.md
manualdir = $(docdir)/docs
dist_manual_DATA = docs/architecture.md docs/commands.md docs/contributing.md docs/formats.md \
	docs/limits.md docs/performance.md docs/protocol.md docs/relay.md docs/security.md \
	docs/settings.md docs/using.md docs/width.md docs/width-next.svg docs/width-rounds.svg

bashdir = $(datadir)/bash-completion/completions
zshdir = $(datadir)/zsh/site-functions
unitdir = $(prefix)/lib/systemd/system
dist_zsh_DATA = packaging/_megchat

# The unit names the program's path, so it is written when the path is known.
install-data-local:
	$(MKDIR_P) "$(DESTDIR)$(bashdir)" "$(DESTDIR)$(unitdir)"
	$(INSTALL_DATA) $(srcdir)/packaging/megchat.bash "$(DESTDIR)$(bashdir)/megchat"
	sed 's|@bindir[@]|$(bindir)|' $(srcdir)/packaging/megchat-relay.service.in \
		>"$(DESTDIR)$(unitdir)/megchat-relay.service"
	chmod 644 "$(DESTDIR)$(unitdir)/megchat-relay.service"

uninstall-local:
	rm -f "$(DESTDIR)$(bashdir)/megchat" "$(DESTDIR)$(unitdir)/megchat-relay.service"

EXTRA_DIST = LICENSE .ci .clang-format .clang-tidy packaging scripts tests/e2e \
	tests/bench/bench.py tests/bench/ssb.js tests/bench/tools.py

print-archive:
	@echo $(DIST_ARCHIVES)

.PHONY: print-archive
