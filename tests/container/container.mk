# Each test in tests/container runs on a systemd host that is booted for it.

CONTAINER_TREE = $(BUILD)/container/tree

$(BUILD)/container/done: tests/container/packages | $(AFTER_DEPS)
	$(QUIET)rm -rf $(@D) && mkdir -p $(CONTAINER_TREE)
	$(QUIET)tests/tools/bootstrap $(@D)/base.tar "$$(grep -v '^#' $< | xargs | tr ' ' ,)"
	$(QUIET)tar -xf $(@D)/base.tar -C $(CONTAINER_TREE) --numeric-owner --xattrs && rm $(@D)/base.tar && touch $@

.PHONY: check-container
check-container: stage $(TOOLS) $(BUILD)/container/done
	@BARE=1 WITHIN=/mnt/source/tests/container/boot tests/run $(BUILD) tests/container '$(T)'
