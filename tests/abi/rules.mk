.PHONY: test-abi abi-baseline
test: test-abi

test-abi: library
	CC='$(CC)' tests/abi/test.sh $(LIB_DIR)/libmavopt.so

# This only adds lines, so it cannot hide a break.
abi-baseline:
	CC='$(CC)' tests/abi/declarations.sh include/mavopt.h | \
		LC_ALL=C sort -u -o tests/abi/baseline.txt - tests/abi/baseline.txt
