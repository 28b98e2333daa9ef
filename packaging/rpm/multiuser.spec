%{!?_unitdir:%global _unitdir /usr/lib/systemd/system}
%{!?_tmpfilesdir:%global _tmpfilesdir /usr/lib/tmpfiles.d}
%global directories PREFIX=%{_prefix} LIBEXECDIR=%{_libexecdir} LIBDIR=%{_libdir} PAMDIR=%{_libdir}/security UNITDIR=%{_unitdir} ZSHDIR=%{_datadir}/zsh/site-functions PAMCONFIGDIR=

Name:           multiuser
Version:        @VERSION@
Release:        1%{?dist}
Summary:        Android's multi-user model for a Linux host
License:        MIT
Source0:        %{name}-%{version}.tar.gz
BuildRequires:  gcc-c++ libstdc++-static make pkgconf-pkg-config scdoc systemd-rpm-macros
BuildRequires:  cli11-devel fmt-devel inih-devel json-devel libacl-devel libcap-devel libxcrypt-devel libxml2-devel pam-devel
BuildRequires:  libarchive-devel libsodium-devel systemd-devel wayland-devel
Requires:       %{name}-nss%{?_isa} = %{version}-%{release}
# multiuserctl loads these when it needs them.
Requires:       inih libacl libarchive libcap libsodium libxcrypt libxml2 pam-libs
Suggests:       nftables slirp4netns
Recommends:     %{name}-pam

%description
Each person gets a block of 100,000 UIDs, and each of their apps an account with
a private directory. This package holds multiuserctl, which keeps the registry.

%package nss
Summary:        NSS module for Android-style account names

%description nss
Resolves names such as u10_a24 to UIDs such as 1010024, and back.

%package pam
Summary:        PAM module for Android-style homes and storage
Requires:       %{name} = %{version}-%{release}

%description pam
Gives each login of a multiuser account its home and its user's storage. It edits
no configuration: switch it on with the authselect-profile script in its docs.

%prep
%setup -q

%build
%{?set_build_flags}
%make_build %{directories}

%install
%make_install %{directories}
chmod 755 %{buildroot}%{_libdir}/libnss_multiuser.so.2 %{buildroot}%{_libdir}/security/pam_multiuser.so
install -D -m 755 packaging/rpm/authselect-profile %{buildroot}%{_datadir}/doc/multiuser/authselect-profile

%post
%{?systemd_post:%systemd_post multiuser-gc.service multiuser-sync.path}
if [ -d /etc/apparmor.d ]; then %{_datadir}/multiuser/apparmor-rules add; fi
if [ -e /var/lib/multiuser/index ]; then multiuserctl sync || :; fi

%preun
%{?systemd_preun:%systemd_preun multiuser-gc.service multiuser-sync.path}
if [ "$1" = 0 ]; then %{_datadir}/multiuser/remove-drop-ins; fi

%preun pam
# Every login would fail if a stack named a module that is gone.
if [ "$1" = 0 ] && grep -Rqs --exclude='*.*' '^[^#]*pam_multiuser' /etc/pam.d; then
    echo "/etc/pam.d still names pam_multiuser.so; select another authselect profile first" >&2
    exit 1
fi

%files
%license LICENSE
%{_bindir}/multiuserctl
%{_libexecdir}/multiuser-box
%{_unitdir}/multiuser-*
%{_tmpfilesdir}/multiuser.conf
%{_datadir}/multiuser
%{_sysconfdir}/shadow-maint/*/multiuser
%{_datadir}/polkit-1/rules.d/05-multiuser.rules
%{_datadir}/bash-completion/completions/multiuserctl
%{_datadir}/zsh/site-functions/_multiuserctl
%{_datadir}/fish/vendor_completions.d/multiuserctl.fish
%{_datadir}/doc/multiuser/examples
%{_mandir}/man1/multiuserctl.1*
%{_mandir}/man5/multiuser.conf.5*

%files nss
%license LICENSE
%{_libdir}/libnss_multiuser.so.2
%{_mandir}/man8/nss_multiuser.8*

%files pam
%{_libdir}/security/pam_multiuser.so
%{_datadir}/doc/multiuser/authselect-profile
%{_mandir}/man8/pam_multiuser.8*
