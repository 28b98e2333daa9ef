# clang-tidy, clang-format and shellcheck. The compiler's warnings become errors under `make check`.

CODE_FOLDERS = common multiuserctl nss_multiuser pam_multiuser tests
CPP_FILES := $(sort $(shell find $(CODE_FOLDERS) -name '*.cpp'))
HEADERS := $(sort $(shell find $(CODE_FOLDERS) -name '*.h'))
SCRIPTS = $(sort $(shell grep -rlE '^\#!/bin/(ba)?sh|^\# shellcheck shell' .ci scripts tests packaging))

$(BUILD)/tidy/%.done: %.cpp $(HEADERS) .clang-tidy | $(filter deps,$(MAKECMDGOALS))
	@mkdir -p $(@D)
	$(QUIET)clang-tidy --quiet $< -- $(LANGUAGE) $(PATHS) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

.PHONY: format lint-text
lint-text: | $(filter deps,$(MAKECMDGOALS))
	$(QUIET)clang-format --dry-run --Werror $(CPP_FILES) $(HEADERS)
	$(QUIET)shellcheck --external-sources $(SCRIPTS)

lint: lint-text $(CPP_FILES:%.cpp=$(BUILD)/tidy/%.done)
	@echo "clang-format, clang-tidy and shellcheck have no complaint"

format:
	clang-format -i $(CPP_FILES) $(HEADERS)
