PACKAGE_STAMP = $(BUILD)/packages/%.done
$(PACKAGE_STAMP): $(TARBALL) | $(AFTER_DEPS)
	$(QUIET)packaging/build-package $* $(TARBALL) $(BUILD)/packages/$* $(DEPS) && touch $@

# The same packages under a higher version, to upgrade to.
$(BUILD)/packages/newer: $(BUILD)/packages/deb.done
	$(QUIET)tests/packages/raise-version $(BUILD)/packages/deb $@

check-packages: $(foreach kind,deb rpm arch,$(BUILD)/packages/$(kind).done) $(BUILD)/packages/newer
	@BARE=1 TEST_TIMEOUT=1200 tests/run $(BUILD) tests/packages '$(T)'

$(BUILD)/vm/base.tar: tests/vm/packages | $(AFTER_DEPS)
	$(QUIET)tests/vm/make-base $@ linux-image-cloud-amd64 $^

$(BUILD)/vm/disk.img: $(BUILD)/vm/base.tar $(BUILD)/packages/newer $(wildcard tests/vm/*)
	$(QUIET)tests/vm/make-image $(BUILD) $(@D) 3G tests/vm/inside tests/vm/isolation.sh

$(BUILD)/desktop/base.tar: tests/vm/packages tests/desktop/packages | $(AFTER_DEPS)
	$(QUIET)tests/vm/make-base $@ linux-image-amd64 $^

$(BUILD)/desktop/disk.img: $(BUILD)/desktop/base.tar $(BUILD)/packages/newer $(wildcard tests/desktop/*) docs/family.md
	$(QUIET)tests/vm/make-image $(BUILD) $(@D) 7G tests/desktop/inside $(wildcard tests/desktop/*.sh) docs/family.md

.PHONY: check-desktop
check-desktop: $(BUILD)/desktop/disk.img
	@mkdir -p $(BUILD)/desktop/screens
	@SHARE=$(abspath $(BUILD))/desktop/screens $(ENTER) --bare $(BUILD) /mnt/source/tests/vm/run desktop '$(T)'

# The packages must be built on the release that is to run them.
ifeq ($(origin RELEASE),command line)
check-vm:
	@$(MAKE) check-release GOALS=check-vm
else
check-vm: $(BUILD)/vm/disk.img
	@$(ENTER) --bare $(BUILD) /mnt/source/tests/vm/run vm
endif
