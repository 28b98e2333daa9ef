# clang-tidy, clang-format, shellcheck, and the direction of includes.

CODE_FOLDERS = common multiuserctl multiuser_box nss_multiuser pam_multiuser tests
CPP_FILES := $(sort $(shell find $(CODE_FOLDERS) -name '*.cpp'))
HEADERS := $(sort $(shell find $(CODE_FOLDERS) -name '*.h'))
SCRIPTS = $(sort $(shell grep -rlE '^\#!/bin/(ba)?sh|^\# shellcheck shell' .ci scripts tests packaging))

# clang-tidy spends its time in the standard headers, so each of these folders is given to it as one
# file. Names in their unnamed namespaces must therefore be unique within the folder.
TIDY_TOGETHER = multiuserctl multiuser_box common tests/unit pam_multiuser nss_multiuser
TIDY_UNITS = $(TIDY_TOGETHER) $(filter-out $(TIDY_TOGETHER:=/%),$(CPP_FILES))

$(BUILD)/tidy/%.done: $(CPP_FILES) $(HEADERS) $(WAYLAND_HEADER) .clang-tidy | $(AFTER_DEPS)
	@mkdir -p $(@D)
	@printf '#include "%s"  // NOLINT(bugprone-suspicious-include)\n' $(filter $* $*/%,$(CPP_FILES)) >$(@:.done=.all.cpp)
	$(QUIET)clang-tidy --quiet --config-file=.clang-tidy $(@:.done=.all.cpp) -- $(LANGUAGE) $(PATHS) >$@.log 2>&1 || \
	    { cat $@.log; exit 1; }
	@touch $@

.PHONY: format lint-text
lint-text: | $(AFTER_DEPS)
	$(QUIET)clang-format --dry-run --Werror $(CPP_FILES) $(HEADERS)
	$(QUIET)shellcheck --external-sources $(SCRIPTS)
	$(QUIET)tests/tools/check-layers

lint: lint-text $(TIDY_UNITS:%=$(BUILD)/tidy/%.done)
	@echo "clang-format, clang-tidy and shellcheck have no complaint"

format:
	$(QUIET)clang-format -i $(CPP_FILES) $(HEADERS)
