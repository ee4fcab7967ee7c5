# Compiles and runs every C and C++ block of the README and the docs.

DOCS_COMMANDS = COMPILE_C='$(COMPILE_C)' COMPILE_CXX='$(COMPILE_CXX)' LINK='$(LINK_MAVOPT) -pthread'

.PHONY: test-docs
test: test-docs

test-docs: | library
	$(DOCS_COMMANDS) sh tests/docs/test_runner.sh $(BUILD)/tests/docs-runner
	$(DOCS_COMMANDS) sh tests/docs/run_examples.sh $(BUILD)/tests/docs README.md $(wildcard docs/*.md)
