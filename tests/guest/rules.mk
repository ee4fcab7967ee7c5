# The library as a guest in a host process. These tests need Linux, glibc and two cores, so they are in test-all.

GUEST_TESTS := $(BUILD)/tests/guest
GUEST_HEADERS := $(wildcard tests/c/*.h tests/guest/*.h) include/mavopt.h
GUEST_HARNESS := tests/c/check.c tests/guest/isolation.c tests/guest/spies.c
GUEST_COMPILE = $(COMPILE_C) -O0 -D_GNU_SOURCE -Itests/c -pthread $(sort $(filter %.c,$^)) -o $@

.PHONY: test-guest test-unload test-thread-data
test-all: test-guest test-unload test-thread-data

$(GUEST_TESTS)/guest: $(filter-out %/unload.c %/thread_data.c,$(wildcard tests/guest/*.c)) tests/c/fixtures.c tests/c/watcher.c \
		tests/c/risk_run.c $(GUEST_HARNESS) $(GUEST_HEADERS) | library
	mkdir -p $(@D)
	$(GUEST_COMPILE) $(LINK_MAVOPT) -ldl

$(GUEST_TESTS)/unload: tests/guest/unload.c $(GUEST_HARNESS) $(GUEST_HEADERS)
	mkdir -p $(@D)
	$(GUEST_COMPILE) -ldl

test-guest: $(GUEST_TESTS)/guest
	$<

test-unload: $(GUEST_TESTS)/unload | library
	$< $(LIB_DIR)/libmavopt.so

# Each name ends with the kilobytes of thread-local data. 2032 all but fills a worker's own 2 MiB.
THREAD_DATA := $(GUEST_TESTS)/thread-data
THREAD_DATA_HOSTS := $(addprefix $(THREAD_DATA)/,shared-0 shared-2032 shared-4096 shared-160000 static-2032 static-4096)
THREAD_DATA_SOURCES := tests/guest/thread_data.c tests/guest/isolation.c tests/c/check.c tests/c/fixtures.c \
		$(GUEST_HEADERS)

$(THREAD_DATA)/shared-%: $(THREAD_DATA_SOURCES) | library
	mkdir -p $(@D)
	$(GUEST_COMPILE) -DKILOBYTES=$* $(LINK_MAVOPT)

$(THREAD_DATA)/static-%: $(THREAD_DATA_SOURCES) $(INSTALL_LIBS)/libmavopt.a
	mkdir -p $(@D)
	$(GUEST_COMPILE) -DKILOBYTES=$* -static $(INSTALL_LIBS)/libmavopt.a -ldl -lm

$(THREAD_DATA)/library-%: tests/guest/thread_data.c
	mkdir -p $(@D)
	$(GUEST_COMPILE) -DKILOBYTES=$* -DDATA_ONLY -shared -fPIC

# The data is in the program, then in one of its libraries, and then is room that glibc is told to keep for plugins.
test-thread-data: $(THREAD_DATA_HOSTS) $(THREAD_DATA)/library-2032
	for host in $(THREAD_DATA_HOSTS); do $$host || { echo "FAILED $$host"; exit 1; }; done
	LD_PRELOAD=$(abspath $(THREAD_DATA))/library-2032 $<
	GLIBC_TUNABLES=glibc.rtld.optional_static_tls=$$((2032 * 1024)) $<
