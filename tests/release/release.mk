# Runs other goals on a minimal system of a named Debian release, which has nothing but make.

RELEASE ?= trixie
GOALS ?= demo check deb $(if $(filter bookworm,$(RELEASE)),,check-distributions)
RELEASE_TREE = $(BUILD)/releases/$(RELEASE)

$(RELEASE_TREE).done: | $(AFTER_DEPS)
	$(QUIET)rm -rf --one-file-system $(RELEASE_TREE) && mkdir -p $(RELEASE_TREE)
	$(QUIET)tests/tools/bootstrap $(RELEASE_TREE).tar make $(RELEASE)
	$(QUIET)tar -xf $(RELEASE_TREE).tar -C $(RELEASE_TREE) --numeric-owner && rm $(RELEASE_TREE).tar && touch $@

.PHONY: check-release check-distributions
check-distributions: stage
	@tests/run $(BUILD) tests/distributions '$(T)'

check-release: $(RELEASE_TREE).done $(TARBALL)
	$(QUIET)mkdir -p $(RELEASE_TREE)/root/multiuser
	$(QUIET)find $(RELEASE_TREE)/root/multiuser -mindepth 1 -maxdepth 1 ! -name build -exec rm -r {} +
	$(QUIET)tar -xf $(TARBALL) -C $(RELEASE_TREE)/root/multiuser --strip-components=1
	@for goal in $(GOALS); do tests/release/enter $(RELEASE_TREE) make -C /root/multiuser deps $$goal T='$(T)' || exit; done
