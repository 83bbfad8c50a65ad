AM_CPPFLAGS = -I$(top_srcdir) -D_GNU_SOURCE $(DEPS_CFLAGS) $(SYSTEM_CPPFLAGS) \
	-idirafter $(top_srcdir)/src/system/missing
AM_CFLAGS = -std=c11 -pthread $(WARNINGS) -fPIC $(INTERPOSITION_CFLAGS) $(HARDENING_CFLAGS)
AM_LDFLAGS = $(HARDENING_LDFLAGS)
ARFLAGS = cr
WARNINGS = -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
LDADD = libmegchat.a

bin_PROGRAMS = megchat
noinst_LIBRARIES = libmegchat.a

megchat_SOURCES =
libmegchat_a_SOURCES =
include src/sources.am
include data/sources.am
include net/sources.am
include lib/sources.am
include ui/sources.am

# The library. It is the part of libmegchat.a that the calls of meg.h reach, with no other name showing.

SONAME = libmeg.so.1
if WITH_LIBRARY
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
endif

# Tests

check_LIBRARIES = tests/libsupport.a
check_PROGRAMS = tests/simulate tests/exhaust
TESTS = tests/simulate tests/exhaust
SUPPORT = tests/libsupport.a libmegchat.a
REMEMBER_SIGNATURES = -Wl,--wrap=crypto_sign_verify_detached,--undefined=__wrap_crypto_sign_verify_detached \
	-Wl,--wrap=key_box_seal,--wrap=key_box_seal_for_device,--undefined=key_box_seal

tests_libsupport_a_SOURCES = \
	tests/support/device.c tests/support/device.h \
	tests/support/group.c tests/support/group.h \
	tests/support/memory_disk.c tests/support/memory_disk.h \
	tests/support/promises.c tests/support/promises.h \
	tests/support/remembered_signatures.c \
	tests/support/season.c tests/support/season.h \
	tests/support/storm.c tests/support/storm.h \
	tests/support/theft.c tests/support/theft.h \
	tests/support/wide_room.c tests/support/wide_room.h \
	tests/support/witness.c tests/support/witness.h \
	tests/support/world.c tests/support/world.h \
	tests/support/week.c tests/support/week.h tests/support/year.c tests/support/year.h

tests_simulate_SOURCES = tests/simulate.c tests/support/remembered_calls.h \
	tests/support/remembered_curves.c tests/support/remembered_events.c tests/support/remembered_json.c
tests_simulate_LDADD = $(SUPPORT)
tests_simulate_LDFLAGS = $(AM_LDFLAGS) $(REMEMBER_SIGNATURES) -Wl,--wrap=event_parse,--undefined=event_parse \
	-Wl,--wrap=json_loadb,--wrap=crypto_sign_seed_keypair,--wrap=crypto_sign_detached \
	-Wl,--wrap=crypto_sign_ed25519_pk_to_curve25519,--wrap=crypto_box_seal_open \
	-Wl,--wrap=crypto_scalarmult,--wrap=crypto_scalarmult_base
tests_exhaust_LDADD = $(SUPPORT)
tests_exhaust_LDFLAGS = $(AM_LDFLAGS) $(REMEMBER_SIGNATURES)

if WITH_CHECK
check_PROGRAMS += tests/unit/run
TESTS += tests/unit/run
endif

tests_unit_run_SOURCES = \
	tests/unit/board_test.c \
	tests/unit/compact_test.c \
	tests/unit/durability_test.c \
	tests/unit/epoch_test.c \
	tests/unit/event_test.c \
	tests/unit/false_key_test.c \
	tests/unit/graph_test.c \
	tests/unit/lanes_test.c \
	tests/unit/notes_test.c \
	tests/unit/presence_test.c \
	tests/unit/preview_test.c \
	tests/unit/race_test.c \
	tests/unit/reading_test.c \
	tests/unit/resolver_test.c \
	tests/unit/room_test.c \
	tests/unit/store_test.c \
	tests/unit/sync_test.c \
	tests/unit/system_test.c \
	tests/unit/text_test.c \
	tests/unit/threads_test.c \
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
	tests/fuzz/index tests/fuzz/dump tests/fuzz/compact tests/fuzz/extras tests/fuzz/text \
	tests/fuzz/home tests/fuzz/preview

tests_fuzz_preview_SOURCES = tests/fuzz/preview.c $(FUZZ_SHARED)
tests_fuzz_preview_LDADD = $(SUPPORT)
tests_fuzz_preview_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_compact_SOURCES = tests/fuzz/compact.c $(FUZZ_SHARED)
tests_fuzz_compact_LDADD = $(SUPPORT)
tests_fuzz_compact_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_extras_SOURCES = tests/fuzz/extras.c $(FUZZ_SHARED)
tests_fuzz_extras_LDADD = $(SUPPORT)
tests_fuzz_extras_LDFLAGS = $(FUZZ_LINK)

tests_fuzz_home_SOURCES = tests/fuzz/home.c $(FUZZ_SHARED)
tests_fuzz_home_LDADD = $(SUPPORT)
tests_fuzz_home_LDFLAGS = $(FUZZ_LINK)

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
	docs/formats.md docs/graph.md docs/releases.md \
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
	tests/bench/bench.py tests/bench/channels.py tests/bench/clustered.py tests/bench/daily.py tests/bench/explorer.py \
	tests/bench/floods.py tests/bench/forgetting.py tests/bench/slow_disk.py tests/bench/ssb.js tests/bench/tools.py tests/bench/wire.py

print-archive:
	@echo $(DIST_ARCHIVES)

# For scripts/cross, which has no libraries to link with.
objects: $(megchat_OBJECTS) $(libmegchat_a_OBJECTS)

.PHONY: print-archive objects
