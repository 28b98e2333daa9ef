FUZZ_SECONDS ?= 600
FUZZ_TARGETS = names index abx packages command backup
FUZZERS = $(FUZZ_TARGETS:%=$(BUILD)/%-fuzzer)

$(BUILD)/%-fuzzer: $(BUILD)/obj/tests/fuzz/%.o $(call objects,multiuser_box/x11_cookie.cpp multiuser_box/relay.cpp) \
    $(BUILD)/libctl.a $(BUILD)/libcommon.a
	$(QUIET)$(LINK) -fsanitize=fuzzer $^ $(CTL_LIBS) -o $@

.PHONY: run-fuzzers
fuzz: | $(AFTER_DEPS)
	@$(MAKE) BUILD=$(BUILD)/fuzz CXX=clang++ run-fuzzers \
	    CXXFLAGS='-O1 -g -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all'

run-fuzzers: $(FUZZERS)
	@tests/fuzz/run $(BUILD) $(FUZZ_SECONDS) $(FUZZ_TARGETS)
