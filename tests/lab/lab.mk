$(BUILD)/lab/base.tar: tests/lab/packages | $(AFTER_DEPS)
	$(QUIET)tests/vm/make-base $@ linux-image-cloud-amd64 $^

$(BUILD)/lab/disk.img: $(BUILD)/lab/base.tar $(BUILD)/stage.done $(wildcard tests/lab/*) docs/class.md
	$(QUIET)tests/lab/make-image $(BUILD)

.PHONY: check-lab
check-lab: $(BUILD)/lab/disk.img
	@$(ENTER) --bare $(BUILD) /mnt/source/tests/vm/run lab
