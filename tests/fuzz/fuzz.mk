# The fuzzers, and the unit tests once more, built by clang with ASan and UBSan.

FUZZ_SECONDS ?= 600
FUZZ_TARGETS = names index abx packages command backup roster
FUZZERS = $(FUZZ_TARGETS:%=$(BUILD)/%-fuzzer)
SANITIZED = -g1 -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all

# As for clang-tidy, each part is compiled as one file, which takes a fraction of the time.
sources_of_part = $(filter-out $(addprefix multiuserctl/,main.cpp cli/% verbs/% doctor/% output/table_json.cpp),$(filter $(1)/%,$(CPP_FILES)))
$(BUILD)/parts/%.o: $(CPP_FILES) $(HEADERS)
	@mkdir -p $(@D)
	@printf '#include "%s"\n' $(call sources_of_part,$*) >$(@:.o=.cpp)
	$(QUIET)$(COMPILE) $(PATHS) -c $(@:.o=.cpp) -o $@
PARTS = $(BUILD)/parts/multiuserctl.o $(BUILD)/parts/common.o

$(BUILD)/%-fuzzer: $(PARTS) $(call objects,multiuser_box/x11_cookie.cpp multiuser_box/relay.cpp) $(BUILD)/obj/tests/fuzz/%.o
	$(QUIET)$(LINK) -fsanitize=fuzzer $^ $(CTL_LIBS) -o $@

$(BUILD)/sanitized-unit-tests: $(PARTS) $(BUILD)/parts/tests/unit.o
	$(QUIET)$(LINK) $^ $(CTL_LIBS) $(shell $(PKG_CONFIG) --libs cmocka) -o $@

.PHONY: run-fuzzers check-briefly-sanitized run-briefly-sanitized
fuzz: | $(AFTER_DEPS)
	@$(MAKE) BUILD=$(BUILD)/fuzz CXX=clang++ CXXFLAGS='-O1 $(SANITIZED)' run-fuzzers
run-fuzzers: $(FUZZERS)
	@tests/fuzz/run $(BUILD) -max_total_time=$(FUZZ_SECONDS) $(FUZZ_TARGETS)

check-briefly-sanitized: | $(AFTER_DEPS)
	@$(MAKE) BUILD=$(BUILD)/brief CXX=clang++ CXXFLAGS='-O0 $(SANITIZED)' run-briefly-sanitized
run-briefly-sanitized: $(BUILD)/sanitized-unit-tests $(FUZZERS)
	@tests/fuzz/fixed-addresses $< >$<.log 2>&1 || { cat $<.log; exit 1; }
	@echo "the unit tests pass under ASan and UBSan"
	@rm -rf $(BUILD)/corpus
	@tests/fuzz/run $(BUILD) '-seed=1 -runs=20000' $(FUZZ_TARGETS)
