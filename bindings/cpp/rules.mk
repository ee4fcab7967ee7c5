WRAPPER_HEADERS := include/mavopt.h bindings/cpp/include/mavopt.hpp $(wildcard bindings/cpp/include/mavopt/*.hpp)
CPP_TESTS := $(addprefix bindings/cpp/tests/,wrapper.cpp commodity.cpp risk.cpp)
CPP_HARNESS := $(BUILD)/cpp/check.o
# Tests spend their time in the library, so optimising them only slows the build.
COMPILE_CPP_TEST = $(COMPILE_CXX) -O0 -Ibindings/cpp/tests

.PHONY: test-cpp test-cpp-leaks test-headers
test: test-cpp test-headers
test-all: test-cpp-leaks

test-cpp: $(BUILD)/cpp/wrapper-test
	$<

test-cpp-leaks: $(BUILD)/cpp/wrapper-test-sanitized
	$<

test-headers:
	CC='$(CC)' CXX='$(CXX)' bindings/cpp/tests/headers.sh

$(CPP_HARNESS): bindings/cpp/tests/check.cpp bindings/cpp/tests/check.hpp
	@mkdir -p $(@D)
	$(COMPILE_CPP_TEST) -c $< -o $@

$(BUILD)/cpp/wrapper-test-sanitized: CPP_SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
$(BUILD)/cpp/wrapper-test $(BUILD)/cpp/wrapper-test-sanitized: $(CPP_TESTS) $(CPP_HARNESS) $(WRAPPER_HEADERS) | library
	$(COMPILE_CPP_TEST) $(CPP_SANITIZERS) -pthread $(CPP_TESTS) $(CPP_HARNESS) -o $@ $(LINK_MAVOPT)
