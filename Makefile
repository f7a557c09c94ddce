# Everything is built into build/. `make help` lists the targets.

VERSION := 0.1.0
COMMA := ,

PREFIX ?= /usr/local
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
DATADIR ?= $(PREFIX)/share

EXTCAPDIR ?= $(shell scripts/extcap-folder '$(PREFIX)')
ZSHDIR ?= $(DATADIR)/zsh/$(if $(filter /usr,$(PREFIX)),vendor-completions,site-functions)
OPERATOR_LIST ?= /usr/share/mobile-broadband-provider-info/serviceproviders.xml
CFLAGS ?= -O3 -g
HARDENING ?= -fstack-protector-strong -fstack-clash-protection -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2
LINK_HARDENING ?= -Wl,-z,relro,-z,now,-z,noexecstack
PKG_CONFIG ?= pkg-config
CLANG_FORMAT ?= clang-format
CLANG_TIDY ?= clang-tidy
FUZZ_CC ?= clang
FUZZ_SECONDS ?= 60

# Debian's Python modules belong to Debian's Python, which may not be the first on the PATH.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
JOBS ?= $(shell nproc 2>/dev/null || echo 2)
export CC PKG_CONFIG PYTHON CLANG_FORMAT CLANG_TIDY FUZZ_CC

# The spy's ring has 64-bit atomics, for which ARMv6 and some others need a library.
ATOMIC_LIBS := $(shell echo __GCC_ATOMIC_LLONG_LOCK_FREE | $(CC) $(CFLAGS) -E -P - 2>/dev/null | \
	awk '$$1 == 1 {print "-latomic"}')

LIBRARIES := ncursesw libpcap libcrypto zlib libzip inih expat libusb-1.0 libpcsclite
LIBRARY_CFLAGS := $(shell $(PKG_CONFIG) --cflags $(LIBRARIES) 2>/dev/null)
LIBRARY_LIBS := $(shell $(PKG_CONFIG) --libs $(LIBRARIES) 2>/dev/null) -lcsv -lhttp_parser -lm \
	-pthread $(ATOMIC_LIBS)
SYSTEM_PCSC := $(shell $(PKG_CONFIG) --variable=libdir libpcsclite 2>/dev/null)/libpcsclite.so.1

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wvla -Wformat=2 -Wno-format-nonliteral $(if $(CI),-Werror)
SOURCE_FLAGS := -std=c11 -I. -Ibuild/generated -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DAPDUSCOPE_VERSION='"$(VERSION)"' \
	-DSYSTEM_PCSC_LIBRARY='"$(SYSTEM_PCSC)"' \
	$(patsubst -I%,-isystem %,$(LIBRARY_CFLAGS)) $(WARNINGS) $(CPPFLAGS)
SANITIZERS := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined \
	-fno-sanitize-recover=all


# A first build is run on the samples, and its profile guides the real one, which then runs about
# 30% fewer instructions. TRAINING= leaves that out, as a cross build must. clang passes for gcc 4.
IS_RECENT_GCC := $(shell echo __GNUC__ | $(CC) -E -P - 2>/dev/null | awk '$$1 >= 11 {print "yes"}')
TRAINING ?= $(IS_RECENT_GCC)
TRAINED = $(if $(TRAINING),-flto=auto -fprofile-use -dumpbase build/training/$* \
	-fprofile-partial-training -Wno-missing-profile -Wno-coverage-mismatch)

# gcc clears a small struct with "rep stos", which is slow to start.
TUNING := $(if $(and $(TRAINING),$(findstring x86_64,$(shell $(CC) -dumpmachine 2>/dev/null))), \
	-mmemset-strategy=vector_loop:256:noalign$(COMMA)libcall:-1:noalign \
	-mmemcpy-strategy=vector_loop:256:noalign$(COMMA)libcall:-1:noalign)

# A row passes through many small functions in many folders, further than gcc inlines by itself.
INLINING := $(if $(TRAINING),--param=inline-unit-growth=200 --param=large-function-growth=1000 \
	--param=large-stack-frame-growth=10000 --param=max-inline-insns-auto=120)

# Symbols are bound at the start anyway, so the many short calls into libc can skip the PLT.
RELEASE_FLAGS := $(HARDENING) $(TUNING) $(INLINING) -fno-plt $(CFLAGS)

LAYERS := decode keys capture dissectors judges analysis tui cli
SPY_SOURCES := $(wildcard capture/spy/library/*.c)
SPY_LIBRARY := build/lib/apduscope/libpcsclite.so.1
SOURCES := $(filter-out $(SPY_SOURCES),$(sort $(shell find $(LAYERS) -name '*.c')))
OBJECTS := $(SOURCES:%.c=build/obj/%.o)
TRAINING_OBJECTS := $(SOURCES:%.c=build/training/%.o)
SANITIZED_OBJECTS := $(SOURCES:%.c=build/sanitized/%.o)
UNIT_SOURCES := $(wildcard tests/*/test_*.c)
UNIT_TESTS := $(UNIT_SOURCES:%.c=build/sanitized/%)
TESTED_SOURCES := tests/fuzz/targets.c $(filter-out cli/% tui/%,$(SOURCES))
UNIT_OBJECTS := $(patsubst %.c,build/sanitized/%.o,tests/support.c $(TESTED_SOURCES))
FUZZ_OBJECTS := $(patsubst %.c,build/fuzz/%.o,tests/fuzz/main.c tests/fuzz/mutator.c $(TESTED_SOURCES))
C_FILES := $(sort $(shell find $(LAYERS) tests -name '*.[ch]'))

.PHONY: all demo test lint format bench fuzz samples picture install uninstall clean help
.PHONY: deb dist test-install test-portable
.PHONY: has-packages test-programs FORCE
.DELETE_ON_ERROR:

all: build/apduscope $(SPY_LIBRARY) ## build the program and its spy library; installs nothing

has-packages:
	@scripts/packages check build

# Changes when the compiler or its flags do, so that everything is rebuilt.
build/flags: FORCE | has-packages
	@mkdir -p build
	@echo '$(subst ','\'',$(CC) $(SOURCE_FLAGS) $(RELEASE_FLAGS) $(TRAINING) \
		$(LINK_HARDENING) $(LDFLAGS) $(LDLIBS))' >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

# Changes when the list of operators does. Without that list, the table is empty.
build/generated/operators.inc: FORCE
	@mkdir -p $(@D)
	@scripts/operators '$(OPERATOR_LIST)' >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

build/obj/dissectors/codings/operators.o build/sanitized/dissectors/codings/operators.o \
	build/training/dissectors/codings/operators.o build/fuzz/dissectors/codings/operators.o \
	build/tidy/dissectors/codings/operators.ok: build/generated/operators.inc

# `make V=1` shows the commands.
quietly = $(if $(V),,@echo '  $(1) $@';)

build/training/%.o: %.c build/flags
	@mkdir -p $(@D)
	$(call quietly,CC) $(CC) $(SOURCE_FLAGS) -w $(RELEASE_FLAGS) -fprofile-generate -fPIE -MMD -MP \
		-c $< -o $@

build/training/apduscope: $(TRAINING_OBJECTS)
	$(call quietly,LD) $(CC) $(CFLAGS) -fprofile-generate $(LDFLAGS) $^ $(LIBRARY_LIBS) $(LDLIBS) -o $@

build/training/done: build/training/apduscope scripts/train
	$(call quietly,RUN) scripts/train $<
	@touch $@

build/obj/%.o: %.c build/flags | $(if $(TRAINING),build/training/done)
	@mkdir -p $(@D)
	$(call quietly,CC) $(CC) $(SOURCE_FLAGS) $(RELEASE_FLAGS) $(TRAINED) -fPIE -MMD -MP -c $< -o $@

build/sanitized/%.o: %.c build/flags
	@mkdir -p $(@D)
	$(call quietly,CC) $(CC) $(SOURCE_FLAGS) $(CFLAGS) $(SANITIZERS) -MMD -MP -c $< -o $@

build/fuzz/%.o: %.c
	@mkdir -p $(@D)
	$(call quietly,CC) $(FUZZ_CC) $(SOURCE_FLAGS) -w $(SANITIZERS) -fsanitize=fuzzer-no-link \
		-D__SANITIZE_ADDRESS__ -MMD -MP -c $< -o $@

build/fuzz/fuzzer: $(FUZZ_OBJECTS)
	$(call quietly,LD) $(FUZZ_CC) $(SANITIZERS) -fsanitize=fuzzer $^ $(LIBRARY_LIBS) -o $@

# Objects are linked one by one, not from an archive, so that every field is registered.
build/apduscope: $(OBJECTS)
	$(call quietly,LD) $(CC) $(RELEASE_FLAGS) $(if $(TRAINING),-flto=auto) -pie $(LINK_HARDENING) $(LDFLAGS) $^ \
		$(LIBRARY_LIBS) $(LDLIBS) -o $@

# The link is for programs that open the library by its development name.
$(SPY_LIBRARY): $(SPY_SOURCES) $(wildcard capture/spy/library/*.h) capture/spy/ring.h build/flags
	@mkdir -p $(@D)
	$(call quietly,LD) $(CC) $(SOURCE_FLAGS) $(RELEASE_FLAGS) -fPIC -fvisibility=hidden -shared \
		$(LINK_HARDENING) $(LDFLAGS) -Wl,-soname,$(@F) -Wl,-z,nodelete $(SPY_SOURCES) \
		-ldl -pthread $(ATOMIC_LIBS) -o $@
	@ln -sf $(@F) $(@D)/libpcsclite.so

build/sanitized/apduscope: $(SANITIZED_OBJECTS)
	$(call quietly,LD) $(CC) $(CFLAGS) $(SANITIZERS) $(LDFLAGS) $^ $(LIBRARY_LIBS) $(LDLIBS) -o $@

$(UNIT_TESTS): %: %.o $(UNIT_OBJECTS)
	$(call quietly,LD) $(CC) $(CFLAGS) $(SANITIZERS) $(LDFLAGS) $^ $(LIBRARY_LIBS) $(LDLIBS) \
		-lcmocka -o $@

build/rigs/pcsc_client: RIG_LIBRARIES := libpcsclite
build/rigs/pcap_floor: RIG_LIBRARIES := libpcap
build/rigs/sniffer: RIG_LIBRARIES := umockdev-1.0 gobject-2.0
build/tidy/tests/rigs/sniffer.ok: RIG_LIBRARIES := umockdev-1.0
RIG_FLAGS = $(if $(RIG_LIBRARIES),$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(RIG_LIBRARIES))))

build/rigs/%: tests/rigs/%.c build/flags
	@mkdir -p $(@D)
	$(call quietly,CC) $(CC) $(SOURCE_FLAGS) $(RIG_FLAGS) $(CFLAGS) $(LDFLAGS) $< \
		$(shell $(PKG_CONFIG) --libs $(RIG_LIBRARIES)) -pthread -o $@

build/rigs/pinpad.so: tests/rigs/pinpad.c build/flags
	@mkdir -p $(@D)
	$(call quietly,CC) $(CC) $(SOURCE_FLAGS) $(CFLAGS) $(LDFLAGS) -fPIC -shared $< -o $@

# PART is a folder of tests/, a file in one, or several such. Few tests need the trained build.
TEST_PATHS := $(if $(PART),$(addprefix tests/,$(PART:tests/%=%)),tests)
CHOSEN_UNIT_TESTS := $(filter $(addsuffix %,$(addprefix build/sanitized/,$(TEST_PATHS:.c=))),$(UNIT_TESTS))
PYTEST_PATHS := $(filter-out %.c,$(TEST_PATHS))

test-programs: $(if $(shell grep -rl --include='test_*.py' RELEASE $(TEST_PATHS)),all) $(SPY_LIBRARY) \
	build/rigs/pcsc_client build/rigs/sniffer build/rigs/pinpad.so build/sanitized/apduscope \
	$(CHOSEN_UNIT_TESTS)

# The libraries' flags are read when make starts, so a build after installing needs a new make.
build_afresh = $(MAKE) --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$(JOBS)) $(1)

demo: ## install what is missing, build, and open a sample with its keys
	@scripts/packages install build >&2
	@+$(call build_afresh,-s all) >&2
	@build/apduscope -k samples/keys.ini --go-to 10 samples/demo.pcapng

test: ## install what is missing, and run the tests, or those in PART, under the sanitizers
	@scripts/packages install build test
	@+$(call build_afresh,test-programs)
	@set -e; for test in $(CHOSEN_UNIT_TESTS); do $$test; done
	$(if $(PYTEST_PATHS),$(PYTHON) -m pytest -q -rs -n $(JOBS) $(if $(K),-k '$(K)') $(PYTEST_PATHS))

test-install: ## install what is missing, and try the package and a fresh clone
	@scripts/packages install build test deb
	$(PYTHON) -m pytest -q -rs tests/installing.py

test-portable: ## install what is missing, build with clang and for 32-bit ARM, and compare their output
	@scripts/packages install build test portable
	@+$(call build_afresh,-s build/sanitized/apduscope)
	scripts/portable build/sanitized/apduscope $(JOBS)

lint: ## install what is missing, and check formatting, C, Python and shell
	@scripts/packages install build test lint
	@+$(call build_afresh,-k lint-files)

.PHONY: lint-files
lint-files: $(patsubst %.c,build/tidy/%.ok,$(filter %.c,$(C_FILES)))
	@$(CLANG_FORMAT) --dry-run --Werror $(C_FILES)
	scripts/check-layers
	$(PYTHON) -m flake8 tests .ci/vectors
	shellcheck .ci/run scripts/* packaging/*.bash

build/tidy/%.ok: %.c .clang-tidy $(filter %.h,$(C_FILES))
	@mkdir -p $(@D)
	$(call quietly,TIDY) $(CLANG_TIDY) --quiet $< -- $(SOURCE_FLAGS) $(RIG_FLAGS) 2>$@.log || \
		 { cat $@.log; false; }
	@touch $@

format: ## format the C files in place
	@$(CLANG_FORMAT) -i $(C_FILES)

bench: ## install what is missing, and measure speed and memory beside tshark, or on CAPTURE
	@scripts/packages install build test
	@+$(call build_afresh,all build/rigs/pcsc_client build/rigs/pcap_floor)
	$(PYTHON) tests/bench.py $(CAPTURE)

fuzz: ## install what is missing, and fuzz each target, or those in TARGETS
	@scripts/packages install build test fuzz
	@+$(call build_afresh,test-programs build/fuzz/fuzzer)
	$(PYTHON) tests/fuzz/run.py build/fuzz/fuzzer build/fuzzing $(FUZZ_SECONDS) $(TARGETS)

samples: all ## make samples/ again with the tests' encoder, and docs/rules.md
	$(PYTHON) tests/make_samples.py samples
	build/apduscope rules --json | $(PYTHON) tests/make_rules_page.py docs/rules.md

picture: all ## draw docs/ui.svg again from the running UI
	$(PYTHON) tests/make_picture.py docs/ui.svg

MANUAL = $(DESTDIR)$(DATADIR)/man/man1/apduscope.1
BASH_COMPLETION = $(DESTDIR)$(DATADIR)/bash-completion/completions/apduscope

install: all ## install under PREFIX, inside DESTDIR if given
	install -D -m 755 build/apduscope "$(DESTDIR)$(PREFIX)/bin/apduscope"
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/lib/apduscope" $(SPY_LIBRARY)
	ln -sf libpcsclite.so.1 "$(DESTDIR)$(PREFIX)/lib/apduscope/libpcsclite.so"
	install -d "$(DESTDIR)$(EXTCAPDIR)"
	ln -sfr "$(DESTDIR)$(PREFIX)/bin/apduscope" "$(DESTDIR)$(EXTCAPDIR)/apduscope"
	install -D -m 644 -t "$(DESTDIR)$(UDEVDIR)" packaging/70-apduscope.rules
	install -D -m 644 -t "$(DESTDIR)$(DATADIR)/apduscope/samples" samples/*
	install -D -m 644 -t "$(DESTDIR)$(DATADIR)/doc/apduscope" README.md LICENSE
	install -D -m 644 -t "$(DESTDIR)$(DATADIR)/doc/apduscope/docs" docs/*
	scripts/manual build/apduscope "$(DATADIR)" | install -D -m 644 /dev/stdin "$(MANUAL)"
	install -D -m 644 packaging/completion.bash "$(BASH_COMPLETION)"
	install -D -m 644 packaging/completion.zsh "$(DESTDIR)$(ZSHDIR)/_apduscope"

uninstall: ## remove what install put there
	rm -f "$(DESTDIR)$(PREFIX)/bin/apduscope" "$(DESTDIR)$(UDEVDIR)/70-apduscope.rules" \
		"$(DESTDIR)$(EXTCAPDIR)/apduscope" "$(MANUAL)" "$(BASH_COMPLETION)" \
		"$(DESTDIR)$(ZSHDIR)/_apduscope"
	rm -rf "$(DESTDIR)$(DATADIR)/apduscope" "$(DESTDIR)$(DATADIR)/doc/apduscope" \
		"$(DESTDIR)$(PREFIX)/lib/apduscope"

deb: ## install what is missing, and make a Debian package in build/
	@scripts/packages install build deb
	rm -rf build/deb build/*.deb
	@+$(call build_afresh,-s install DESTDIR=build/deb PREFIX=/usr UDEVDIR=/lib/udev/rules.d)
	scripts/deb build/deb $(VERSION)

dist: ## pack the last commit into a source archive in build/
	@mkdir -p build
	git archive --prefix=apduscope-$(VERSION)/ -o build/apduscope-$(VERSION).tar.gz HEAD

clean: ## remove build/
	rm -rf build

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/  \1\t\2/p' Makefile | expand -t 16

-include $(OBJECTS:.o=.d) $(SANITIZED_OBJECTS:.o=.d) $(UNIT_TESTS:=.d) $(UNIT_OBJECTS:.o=.d)
-include $(TRAINING_OBJECTS:.o=.d) $(FUZZ_OBJECTS:.o=.d)
