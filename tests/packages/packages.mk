PACKAGE_STAMP = $(BUILD)/packages/%.done
$(PACKAGE_STAMP): $(TARBALL) | $(AFTER_DEPS)
	$(QUIET)packaging/build-package $* $(TARBALL) $(BUILD)/packages/$* $(DEPS) && touch $@

# The same packages under a higher version, to upgrade to.
$(BUILD)/packages/newer: $(BUILD)/packages/deb.done
	$(QUIET)tests/packages/raise-version $(BUILD)/packages/deb $@

check-packages: $(foreach kind,deb rpm arch,$(BUILD)/packages/$(kind).done) $(BUILD)/packages/newer
	@BARE=1 TEST_TIMEOUT=1200 tests/run $(BUILD) tests/packages '$(T)'

$(BUILD)/vm/disk.img: $(BUILD)/packages/newer $(wildcard tests/vm/*)
	$(QUIET)tests/vm/make-image $(BUILD)

# The packages must be built on the release that is to run them.
ifeq ($(origin RELEASE),command line)
check-vm:
	@$(MAKE) check-release GOALS=check-vm
else
check-vm: $(BUILD)/vm/disk.img
	@$(ENTER) --bare $(BUILD) /mnt/source/tests/vm/run
endif
