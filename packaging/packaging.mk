# Installing, and the packages.

DOCDIR ?= $(DATADIR)/doc/multiuser
ZSHDIR ?= $(DATADIR)/zsh/$(if $(wildcard /etc/debian_version),vendor-completions,site-functions)
# Only pam-auth-update reads its profiles, and from here alone. Set it empty to leave them out.
PAMCONFIGDIR ?= /usr/share/pam-configs

GENERATED = $(BUILD)/generated
$(GENERATED)/%: packaging/%.in $(BUILD)/paths
	@mkdir -p $(@D)
	$(QUIET)sed 's|@BINDIR@|$(BINDIR)|g; s|@DATADIR@|$(DATADIR)|g' $< >$@

APPARMOR_RULES = $(DATADIR)/multiuser/apparmor-rules

# MODE:SOURCE:DESTINATION, for install and uninstall alike.
INSTALLED = \
    644:$(NSS):$(LIBDIR)/libnss_multiuser.so.2 \
    644:$(PAM):$(PAMDIR)/pam_multiuser.so \
    755:$(CTL):$(BINDIR)/multiuserctl \
    755:$(BOX):$(LIBEXECDIR)/multiuser-box \
    $(if $(PAMCONFIGDIR),$(foreach name,multiuser multiuser-auth,644:packaging/pam/$(name):$(PAMCONFIGDIR)/$(name))) \
    $(foreach name,gc sync seat,644:$(GENERATED)/systemd/multiuser-$(name).service:$(UNITDIR)/multiuser-$(name).service) \
    $(foreach name,sync seat,644:packaging/systemd/multiuser-$(name).path:$(UNITDIR)/multiuser-$(name).path) \
    644:packaging/systemd/multiuser-due@.service:$(UNITDIR)/multiuser-due@.service \
    644:packaging/systemd/tmpfiles.conf:$(TMPFILESDIR)/multiuser.conf \
    644:$(GENERATED)/polkit/05-multiuser.rules:$(DATADIR)/polkit-1/rules.d/05-multiuser.rules \
    755:$(GENERATED)/shadow-maint/multiuser:/etc/shadow-maint/userdel-post.d/multiuser \
    755:packaging/remove-drop-ins:$(DATADIR)/multiuser/remove-drop-ins \
    755:$(GENERATED)/apparmor/apparmor-rules:$(APPARMOR_RULES) \
    $(foreach name,multiuser.te multiuser.fc,644:packaging/selinux/$(name):$(DATADIR)/multiuser/$(name)) \
    644:packaging/completion/multiuserctl.bash:$(DATADIR)/bash-completion/completions/multiuserctl \
    644:packaging/completion/_multiuserctl:$(ZSHDIR)/_multiuserctl \
    644:packaging/completion/multiuserctl.fish:$(DATADIR)/fish/vendor_completions.d/multiuserctl.fish \
    644:$(GENERATED)/examples/sudoers:$(DOCDIR)/examples/sudoers \
    644:$(GENERATED)/examples/multiuser-purge.service:$(DOCDIR)/examples/multiuser-purge.service \
    644:packaging/examples/multiuser-purge.timer:$(DOCDIR)/examples/multiuser-purge.timer \
    $(foreach name,multiuser.conf timekpr.conf class.yml $(addprefix lab/,$(notdir $(wildcard packaging/examples/lab/*))),644:packaging/examples/$(name):$(DOCDIR)/examples/$(name)) \
    $(foreach hook,50-switch-session 60-update-directory whole-host,755:packaging/examples/$(hook):$(DOCDIR)/examples/$(hook)) \
    $(foreach page,$(MANUALS),644:$(page):$(DATADIR)/man/man$(subst .,,$(suffix $(page)))/$(notdir $(page)))
field = $(word $(1),$(subst :, ,$(2)))
INSTALL_SOURCES = $(foreach entry,$(INSTALLED),$(call field,2,$(entry)))
# A staged install is the packager's to register.
REGISTER_LIBRARIES = $(if $(DESTDIR),true,ldconfig)

.PHONY: install uninstall dist deb rpm arch
install: $(INSTALL_SOURCES)
	$(QUIET)umask 022; $(foreach entry,$(INSTALLED),install -D -m $(call field,1,$(entry)) \
	    $(call field,2,$(entry)) $(DESTDIR)$(call field,3,$(entry)) &&) $(REGISTER_LIBRARIES)
	$(QUIET)$(if $(DESTDIR),true,$(APPARMOR_RULES) add)

uninstall:
	@if [ -z "$(DESTDIR)" ] && grep -Rqs --exclude='*.*' '^[^#]*pam_multiuser' /etc/pam.d; then \
	    echo "/etc/pam.d still names pam_multiuser.so, and every login would fail without it." >&2; \
	    echo "First run: pam-auth-update --remove multiuser multiuser-auth" >&2; exit 1; fi
	$(QUIET)$(if $(DESTDIR),true,[ ! -e $(APPARMOR_RULES) ] || $(DATADIR)/multiuser/remove-drop-ins)
	$(QUIET)rm -f $(foreach entry,$(INSTALLED),$(DESTDIR)$(call field,3,$(entry)))
	$(QUIET)rmdir $(DESTDIR)$(DOCDIR)/examples/lab $(DESTDIR)$(DOCDIR)/examples $(DESTDIR)$(DOCDIR) $(DESTDIR)$(DATADIR)/multiuser 2>/dev/null; $(REGISTER_LIBRARIES)

TARBALL = $(BUILD)/multiuser-$(VERSION).tar.gz
SOURCE_FILES = $(shell find .ci .clang-format .clang-tidy .gitignore CONTRIBUTING.md LICENSE Makefile README.md VERSION common docs \
    multiuser_box multiuserctl nss_multiuser packaging pam_multiuser scripts tests -type f 2>/dev/null | LC_ALL=C sort)

dist: $(TARBALL)
$(TARBALL): $(SOURCE_FILES)
	@mkdir -p $(@D)
	$(QUIET)tar -czf $@ --owner=0 --group=0 --mode=go-w --transform='s|^|multiuser-$(VERSION)/|' $^
	@echo $@

deb rpm arch: $(TARBALL) | $(AFTER_DEPS)
	$(QUIET)packaging/build-package $@ $(TARBALL) $(BUILD)/packages/$@ $(DEPS)
