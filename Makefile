# make                      the two modules, multiuserctl and multiuser-box
# make install | uninstall  honours DESTDIR, PREFIX and the directories below; edits neither PAM nor NSS
# make deps GOAL...         first installs what the other goals need (Debian and Ubuntu)
# tests/tests.mk has demo, shell, check and bench; packaging/packaging.mk has deb, rpm, arch and dist.

VERSION := $(shell cat VERSION)
BUILD ?= build
DEPS ?= build

PREFIX ?= /usr
BINDIR ?= $(PREFIX)/bin
LIBEXECDIR ?= $(PREFIX)/libexec
DATADIR ?= $(PREFIX)/share
UNITDIR ?= $(PREFIX)/lib/systemd/system
TMPFILESDIR ?= $(PREFIX)/lib/tmpfiles.d
LIBDIR ?= $(PREFIX)/$(if $(MULTIARCH),lib/$(MULTIARCH),$(notdir $(firstword $(realpath /usr/lib64 /usr/lib))))
MULTIARCH = $(shell $(CXX) -print-multiarch 2>/dev/null)
# libpam looks in one place only, whatever the prefix.
PAMDIR ?= $(patsubst %/pam_permit.so,%,$(firstword $(wildcard $(foreach dir,$(SYSTEM_LIBDIRS),$(dir)/security/pam_permit.so)) $(LIBDIR)/security))
SYSTEM_LIBDIRS = $(if $(MULTIARCH),/usr/lib/$(MULTIARCH) /lib/$(MULTIARCH)) $(realpath /usr/lib64) /usr/lib

CXXFLAGS ?= -O2 -D_FORTIFY_SOURCE=2 -D_GLIBCXX_ASSERTIONS -fstack-protector-strong -fstack-clash-protection
LDFLAGS ?= -Wl,-z,relro,-z,now
WARNINGS = -Wall -Wextra -Wformat=2 -Wno-missing-field-initializers $(WERROR)
PATHS = -DMULTIUSER_VERSION='"$(VERSION)"' -DMULTIUSERCTL_PATH='"$(BINDIR)/multiuserctl"' \
        -DMULTIUSER_BOX_PATH='"$(LIBEXECDIR)/multiuser-box"' -DPAM_MODULE_PATH='"$(PAMDIR)/pam_multiuser.so"'
# pkg-config is asked once, and only when a recipe needs the answer: `make deps` may have yet to install it.
PKG_CONFIG ?= pkg-config
LOADED = libxml-2.0 libcrypt libacl inih libarchive libsodium
HEADERS_ONLY = fmt CLI11 nlohmann_json wayland-client
LIBRARY_FLAGS = $(eval LIBRARY_FLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(LOADED) $(HEADERS_ONLY))) \
    -DFMT_HEADER_ONLY $(foreach pair,XML2:xml2 ARCHIVE:archive CRYPT:crypt INIH:inih SODIUM:sodium,$(call name_library,$(subst :, ,$(pair)))))$(LIBRARY_FLAGS)
# multiuserctl loads these when it needs them, by the names that they have on this system.
name_library = -D$(word 1,$(1))_LIBRARY='"$(shell objdump -p $$($(CXX) -print-file-name=lib$(word 2,$(1)).so) | sed -n 's/ *SONAME *//p')"'
# Where scripts/deps has only unpacked a library's headers, pkg-config does not know it.
libs_or = $(shell $(PKG_CONFIG) --silence-errors --libs $(1) || echo -l:$(2))
PAM_LIBS = $(call libs_or,pam,libpam.so.0)
CTL_LIBS = -pthread -ldl

INCLUDES = -I. -isystem $(BUILD)/wayland -isystem $(DEPS)/include $(LIBRARY_FLAGS)
LANGUAGE = -std=gnu++20 -D_FILE_OFFSET_BITS=64 $(INCLUDES) $(WARNINGS)
COMPILE = $(CXX) $(LANGUAGE) -fPIC -fvisibility=hidden -ffunction-sections -fdata-sections $(CPPFLAGS) $(CXXFLAGS)
LINK = $(CXX) $(CXXFLAGS) $(LDFLAGS) -Wl,--gc-sections,--as-needed
# Other people's programs load these: no shared C++ runtime, and no symbol but the entry points.
LINK_MODULE = $(LINK) -shared -static-libstdc++ -static-libgcc -Wl,-z,defs,--version-script=$(filter %.map,$^)

ifeq ($(filter -j%,$(MAKEFLAGS))$(filter-out 0,$(MAKELEVEL)),)
MAKEFLAGS += -j$(shell nproc)
endif
MAKEFLAGS += --no-print-directory
ifndef V
QUIET = @
endif

# An order-only prerequisite for whatever needs an installed tool.
AFTER_DEPS = $(filter deps,$(MAKECMDGOALS))

objects = $(patsubst %.cpp,$(BUILD)/obj/%.o,$(sort $(wildcard $(1))))
COMMON_OBJECTS = $(call objects,common/*/*.cpp)
NSS_OBJECTS = $(call objects,nss_multiuser/*.cpp)
PAM_OBJECTS = $(call objects,pam_multiuser/*.cpp)
CTL_OBJECTS = $(call objects,multiuserctl/*/*.cpp multiuserctl/features/*/*.cpp)
BOX_OBJECTS = $(call objects,multiuser_box/*.cpp)

NSS = $(BUILD)/libnss_multiuser.so.2
PAM = $(BUILD)/pam_multiuser.so
CTL = $(BUILD)/multiuserctl
BOX = $(BUILD)/multiuser-box
MANUALS = $(patsubst docs/man/%.scd,$(BUILD)/man/%,$(wildcard docs/man/*.scd))

.PHONY: all deps clean FORCE
.DELETE_ON_ERROR:
all: $(NSS) $(PAM) $(CTL) $(BOX) $(MANUALS)

# Nothing that the NSS module links may throw or abort.
LIBC_ONLY = $(NSS_OBJECTS) $(call objects,common/identity/*.cpp $(addprefix common/index/,index.cpp account.cpp mapping.cpp))
$(LIBC_ONLY): EXTRA = -fno-exceptions $(NO_ASSERTIONS)
$(PAM_OBJECTS): EXTRA = $(NO_ASSERTIONS)
# Arch and Fedora define it through -Wp, which comes after every plain -U.
NO_ASSERTIONS = -U_GLIBCXX_ASSERTIONS -Wp,-U_GLIBCXX_ASSERTIONS

# Only the files that name an installed path are rebuilt when the paths change.
USES_PATHS = $(call objects,$(shell grep -rlE 'MULTIUSER\w*_(PATH|VERSION)|PAM_MODULE_PATH' multiuserctl multiuser_box pam_multiuser))
$(USES_PATHS): EXTRA += $(PATHS)
$(USES_PATHS): $(BUILD)/paths
$(BUILD)/paths: FORCE | $(AFTER_DEPS)
	@mkdir -p $(@D); echo $(PATHS) | cmp -s - $@ || echo $(PATHS) >$@

$(BUILD)/obj/%.o: %.cpp | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(QUIET)$(COMPILE) $(EXTRA) -MMD -MP -c $< -o $@

WAYLAND_SCANNER = $(shell $(PKG_CONFIG) --variable=wayland_scanner wayland-scanner)
WAYLAND_HEADER = $(BUILD)/wayland/security-context.h
$(call objects,multiuser_box/security_context.cpp): $(WAYLAND_HEADER)
$(BUILD)/wayland/%.h: multiuser_box/%.xml | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(QUIET)$(WAYLAND_SCANNER) client-header $< $@
$(BUILD)/wayland/%.o: multiuser_box/%.xml | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(QUIET)$(WAYLAND_SCANNER) private-code $< $(@:.o=.c)
	$(QUIET)$(CXX) -x c -fPIC $(LIBRARY_FLAGS) $(CPPFLAGS) $(CFLAGS) -c $(@:.o=.c) -o $@

$(BUILD)/libcommon.a: $(COMMON_OBJECTS)
$(BUILD)/libctl.a: $(CTL_OBJECTS)
$(BUILD)/%.a:
	$(QUIET)rm -f $@ && $(AR) qcs $@ $^

$(NSS): $(NSS_OBJECTS) $(BUILD)/libcommon.a nss_multiuser/exports.map
	$(QUIET)$(LINK_MODULE) -Wl,-soname,$(@F),-z,nodelete $(filter %.o %.a,$^) -o $@

$(PAM): $(PAM_OBJECTS) $(BUILD)/libcommon.a pam_multiuser/exports.map
	$(QUIET)$(LINK_MODULE) -Wl,-z,nodelete $(filter %.o %.a,$^) $(PAM_LIBS) -o $@

$(CTL): $(BUILD)/obj/multiuserctl/main.o $(BUILD)/libctl.a $(BUILD)/libcommon.a
	$(QUIET)$(LINK) -pie -static-libstdc++ -static-libgcc $^ $(CTL_LIBS) -o $@

# A package's tools find its dependencies in this program, which links what multiuserctl loads.
$(BUILD)/loaded-libraries:
	@mkdir -p $(@D)
	$(QUIET)echo 'int main() {}' | $(CXX) -x c++ - -Wl,--no-as-needed $(shell $(PKG_CONFIG) --libs $(LOADED)) $(call libs_or,libcap,libcap.so.2) $(PAM_LIBS) -o $@

$(BOX): $(BOX_OBJECTS) $(BUILD)/wayland/security-context.o $(BUILD)/libcommon.a
	$(QUIET)$(LINK) -pie -static-libstdc++ -static-libgcc $^ -o $@

$(BUILD)/man/%: docs/man/%.scd | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(QUIET)scdoc <$< >$@

# Alone, it installs what `make check` needs.
OTHER_GOALS = $(or $(filter-out deps,$(MAKECMDGOALS)),check)
goal_needs = $(if $(filter $(2),$(OTHER_GOALS)),$(1))
deps:
	@scripts/deps $(DEPS) build $(call goal_needs,check,check% lint bench% fuzz) $(call goal_needs,release,check-release check-vm) \
	    $(call goal_needs,packages,deb rpm arch check-packages check-vm check-desktop) \
	    $(call goal_needs,vm,check-vm check-desktop check-lab) \
	    $(call goal_needs,container,check-container) $(call goal_needs,apps,check-apps) $(call goal_needs,bench,bench%) \
	    $(call goal_needs,distributions,check-distributions) $(call goal_needs,long,check-long check-32-bit)

clean:
	rm -rf $(BUILD)

include packaging/packaging.mk
include tests/tests.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
