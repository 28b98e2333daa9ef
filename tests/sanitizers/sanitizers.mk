# The modules load into the host's own programs, which are not instrumented, so inside the throw-away
# root the runtime is preloaded into everything.
$(BUILD)/sanitizer-options.so: tests/sanitizers/options.cpp
	$(QUIET)$(CXX) -shared -fPIC -Wl,-z,initfirst $< -o $@

$(BUILD)/sanitizer-preload: $(BUILD)/sanitizer-options.so
	$(QUIET)printf '%s\n' /usr/lib/sanitizer-options.so $(realpath $(foreach library,$(RUNTIMES),$(shell $(CXX) -print-file-name=$(library)))) >$@

.PHONY: run-sanitized
run-sanitized: $(TESTABLE) $(BUILD)/sanitizer-preload
	@TEST_TIMEOUT=900 tests/run $(BUILD) tests/system '$(T)'

check-sanitizers: | $(AFTER_DEPS)
	@$(MAKE) BUILD=$(BUILD)/tsan CXXFLAGS='-O1 -g1 -fsanitize=thread' $(BUILD)/tsan/libnss_multiuser.so.2 $(BUILD)/tsan/nss_probe
	@$(MAKE) stage && tests/run $(BUILD) tests/sanitizers
	@$(MAKE) BUILD=$(BUILD)/asan CXXFLAGS='-O1 -g1 -fsanitize=address,undefined -fno-sanitize=vptr' \
	    RUNTIMES='libasan.so libcrypt.so libstdc++.so' run-sanitized
