# The library as a guest in a host process. These tests need Linux, glibc and two cores, so they are in test-all.

GUEST_TESTS := $(BUILD)/tests/guest
GUEST_HEADERS := $(wildcard tests/c/*.h tests/guest/*.h) include/mavopt.h
GUEST_HARNESS := tests/c/check.c tests/guest/isolation.c tests/guest/spies.c
GUEST_COMPILE = $(COMPILE_C) -O0 -D_GNU_SOURCE -Itests/c -pthread $(sort $(filter %.c,$^)) -o $@

.PHONY: test-guest test-unload
test-all: test-guest test-unload

$(GUEST_TESTS)/guest: $(filter-out %/unload.c,$(wildcard tests/guest/*.c)) tests/c/fixtures.c tests/c/watcher.c \
		$(GUEST_HARNESS) $(GUEST_HEADERS) | library
	mkdir -p $(@D)
	$(GUEST_COMPILE) $(LINK_MAVOPT) -ldl

$(GUEST_TESTS)/unload: tests/guest/unload.c $(GUEST_HARNESS) $(GUEST_HEADERS)
	mkdir -p $(@D)
	$(GUEST_COMPILE) -ldl

test-guest: $(GUEST_TESTS)/guest
	$<

test-unload: $(GUEST_TESTS)/unload | library
	$< $(LIB_DIR)/libmavopt.so
