$(BUILD)/timer: $(BUILD)/obj/tests/bench/timer.o
	$(QUIET)$(LINK) $^ -o $@

$(BUILD)/libnss_floor.so.2: $(BUILD)/obj/tests/bench/floor.o
	$(QUIET)$(LINK) -shared $^ -o $@

bench bench-scale: stage $(BUILD)/timer $(BUILD)/libnss_floor.so.2 $(BUILD)/pam_probe
	@mkdir -p $(BUILD)/bench
	@SHARE=$(abspath $(BUILD))/bench $(ENTER) $(BUILD) /mnt/source/tests/bench/$(if $(filter bench,$@),peers,scale) $(T)
