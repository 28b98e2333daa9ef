# Trying and testing. Nothing here changes the machine: see tests/root/enter.
#
# make demo | shell      the README's story, or a root shell, on a throw-away root
# make check             linters, unit and system tests, and check-briefly-sanitized; T=PATTERN picks tests only
# make check-briefly-sanitized   the unit tests and a short, seeded fuzz run under ASan and UBSan
# make check-long        the fault tests at every point, the races many more times, and check-32-bit
# make check-apps        make, git, npm and Chromium in a box
# make check-32-bit      compiles the source for 32-bit ARM
# make check-sanitizers  the suite under ASan and UBSan, and threaded lookups under TSan
# make check-packages    the packages, the tarball and a clone, each installed and used
# make check-container   logind, the journal and the host's daemons, on a booted systemd container
# make check-vm          the Debian packages on a booted systemd host
# make check-lab         a head and a member, with LDAP and NFS, in a VM
# make check-desktop     greeters, locking and switching, on a screen
# make check-release RELEASE=trixie [GOALS=...]   other goals, on a minimal system of that Debian release
# make check-distributions   authselect, SELinux's tools and sudo-rs, which take Debian 13
# make check-trees TREES=FOLDER   every Android tree and binary XML file in a folder
# make fuzz | bench | bench-scale

export DEPS := $(abspath $(DEPS))
ENTER = tests/root/enter
IS_ROOT := $(filter 0,$(shell id -u))

.PHONY: demo shell stage lint check check-long check-32-bit check-sanitizers check-packages check-vm check-trees fuzz bench bench-scale

$(BUILD)/stage.done: $(INSTALL_SOURCES) $(ENTER)
	$(QUIET)rm -rf $(BUILD)/stage $(BUILD)/pam && mkdir $(BUILD)/pam
	$(QUIET)$(MAKE) -s install DESTDIR=$(abspath $(BUILD))/stage
	$(QUIET)$(if $(IS_ROOT),SHARE=$(abspath $(BUILD))/pam $(ENTER) --bare $(BUILD) sh -ec ' \
	    cp /mnt/source/packaging/pam/* /usr/share/pam-configs/; \
	    DEBIAN_FRONTEND=noninteractive pam-auth-update --force --enable multiuser multiuser-auth; \
	    tar -C / -cf /mnt/share/enabled.tar etc/pam.d var/lib/pam' && touch $@)
stage: $(BUILD)/stage.done

without_root = echo "Built. Skipped $(1): the throw-away root needs root."
demo: stage
	@$(if $(IS_ROOT),$(ENTER) $(BUILD) /mnt/source/tests/root/demo,$(call without_root,the demo))

shell: stage
	@echo "A throw-away root, gone when you leave. Start with: multiuserctl init"
	@$(if $(IS_ROOT),$(ENTER) $(BUILD) env 'PS1=throw-away# ' bash --norc -i || true,$(call without_root,the shell))

UNIT_OBJECTS = $(call objects,tests/unit/*.cpp)
TOOL_OBJECTS = $(call objects,tests/tools/*.cpp)
TOOLS = $(BUILD)/nss_probe $(BUILD)/pam_probe $(BUILD)/typing_probe $(BUILD)/logind_stand_in
$(UNIT_OBJECTS) $(TOOL_OBJECTS): EXTRA = -U_FORTIFY_SOURCE -O0

$(BUILD)/unit-tests: $(UNIT_OBJECTS) $(BUILD)/libctl.a $(BUILD)/libcommon.a
	$(QUIET)$(LINK) $^ $(CTL_LIBS) $(shell $(PKG_CONFIG) --libs cmocka) -o $@

$(TOOLS): $(BUILD)/%: $(BUILD)/obj/tests/tools/%.o
	$(QUIET)$(LINK) $^ $(PAM_LIBS) $(call libs_or,libsystemd,libsystemd.so.0) -pthread -o $@

$(BUILD)/rights_probe: $(BUILD)/obj/tests/tools/rights_probe.o $(BUILD)/libctl.a $(BUILD)/libcommon.a
	$(QUIET)$(LINK) $^ $(CTL_LIBS) -o $@

TESTABLE = stage $(BUILD)/unit-tests $(BUILD)/rights_probe $(TOOLS)
ifneq ($(filter check,$(MAKECMDGOALS)),)
$(COMMON_OBJECTS) $(NSS_OBJECTS) $(PAM_OBJECTS) $(CTL_OBJECTS) $(BOX_OBJECTS) $(BUILD)/obj/multiuserctl/main.o: WERROR = -Werror
endif

check: $(TESTABLE) $(if $(T),,lint check-briefly-sanitized)
	@tests/run $(BUILD) tests/system '$(T)'

check-long: $(TESTABLE) $(if $(T),,check-32-bit)
	@LONG=1 TEST_TIMEOUT=3000 tests/run $(BUILD) tests/system '$(or $(T),faults|races|encrypti|moving|imports|copies)'

.PHONY: check-apps
check-apps: stage
	@tests/run $(BUILD) tests/apps '$(T)'

# Nothing is linked, so the host's own headers serve for the libraries.
PRODUCT_OBJECTS = $(COMMON_OBJECTS) $(NSS_OBJECTS) $(PAM_OBJECTS) $(CTL_OBJECTS) $(BOX_OBJECTS) $(BUILD)/obj/multiuserctl/main.o
$(BUILD)/arm/%.done: %.cpp $(BUILD)/obj/%.o
	@mkdir -p $(@D)
	$(QUIET)arm-linux-gnueabihf-g++ $(LANGUAGE) $(PATHS) -Werror -Wno-psabi -idirafter /usr/include \
	    -idirafter /usr/include/$(MULTIARCH) -fsyntax-only $< && touch $@
check-32-bit: $(PRODUCT_OBJECTS:$(BUILD)/obj/%.o=$(BUILD)/arm/%.done)
	@echo "the source compiles for 32-bit ARM"

check-trees: stage
	@SHARE=$(abspath $(or $(TREES),$(error name a folder with TREES=))) SHARE_MODE=ro \
	    $(ENTER) $(BUILD) /mnt/source/tests/tools/check-trees /mnt/share

include tests/lab/lab.mk tests/lint.mk tests/container/container.mk tests/release/release.mk
include tests/fuzz/fuzz.mk tests/bench/bench.mk tests/sanitizers/sanitizers.mk tests/packages/packages.mk
