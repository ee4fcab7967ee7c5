# The header's promises, tested from C. test-all repeats the tests under valgrind.

C_TESTS := $(BUILD)/tests/c/abi

.PHONY: test-c test-c-valgrind
test: test-c
test-all: test-c-valgrind

$(C_TESTS): $(wildcard tests/c/*.[ch]) include/mavopt.h | library
	mkdir -p $(@D)
	$(COMPILE_C) -O0 -pthread $(filter %.c,$^) -o $@ $(LINK_MAVOPT)

test-c: $(C_TESTS)
	$<

test-c-valgrind: $(C_TESTS)
	valgrind --quiet --error-exitcode=1 --fair-sched=yes --leak-check=full --show-leak-kinds=all \
		--errors-for-leak-kinds=all --suppressions=tests/c/valgrind.supp $<
