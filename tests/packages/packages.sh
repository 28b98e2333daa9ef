# shellcheck shell=bash
# Every way to install, each on a root that has nothing of the product.

packages=/mnt/build/packages
export DEBIAN_FRONTEND=noninteractive

install_debs() {
    local name files=()
    for name in "${@:2}"; do files+=("$packages/$1/$name"_*.deb); done
    dpkg --install "${files[@]}"
}

does_the_main_job() {
    umount -l /mnt/source /mnt/build /mnt/deps
    two_users
    prints 'u10_a24:x:1010024:1010024:Studio:/data/user/10/a24:/bin/bash' getent passwd u10_a24
    login_as u10_a24 'umask 077; echo hello >/sdcard/note'
    prints hello login_as u10_a25 'cat /storage/emulated/10/note'
    refused denied login_as lab 'cat /data/media/10/note'
    ctl install-app --user studio org.example.editor
    prints u10_a0 login_as studio 'multiuserctl run org.example.editor -- whoami'
    ctl doctor
}

# As the README says, and then with the source gone.
install_from_source() {
    make -C "$1" DEPS=/mnt/deps CXXFLAGS=-O0 install
    rm -rf "$1"
    sed -Ei '/^(passwd|group|shadow):/ s/$/ multiuser/' /etc/nsswitch.conf
    pam-auth-update --enable multiuser multiuser-auth
    does_the_main_job
}

test_the_tarball_installs() {
    tar -xf /mnt/build/multiuser-*.tar.gz -C /srv
    install_from_source /srv/multiuser-*
}

test_a_clone_installs() {
    [[ -e /mnt/source/.git ]] || skip "this source tree is not a git checkout"
    git config --global safe.directory '*'
    git clone --quiet file:///mnt/source /srv/clone
    install_from_source /srv/clone
}

test_lintian_has_no_error_or_warning() {
    lintian --allow-root --fail-on error,warning $packages/deb/*.changes
}

test_the_debian_packages_need_only_init() {
    install_debs deb libnss-multiuser multiuser libpam-multiuser
    does_the_main_job
}

test_an_upgrade_keeps_edits_and_a_purge_keeps_data() {
    before=$(fingerprint /etc/nsswitch.conf /etc/pam.d)
    install_debs deb libnss-multiuser multiuser libpam-multiuser
    two_users
    login_as studio 'echo kept >file'
    setting 'default_shell = /bin/sh'
    sed -i '/^shadow:/ s/ multiuser//' /etc/nsswitch.conf
    edited=$(fingerprint /etc/nsswitch.conf /etc/pam.d /etc/multiuser)
    install_debs newer libnss-multiuser multiuser libpam-multiuser
    prints "$edited" fingerprint /etc/nsswitch.conf /etc/pam.d /etc/multiuser
    mentions ':/bin/sh$' getent passwd studio

    data=$(fingerprint /data)
    dpkg --purge libpam-multiuser multiuser libnss-multiuser
    prints "$before" fingerprint /etc/nsswitch.conf /etc/pam.d
    prints "$data" fingerprint /data
    login_as root :
    install_debs deb libnss-multiuser multiuser libpam-multiuser
    ctl init
    prints kept login_as studio 'cat file'
}

test_names_and_the_command_work_without_the_pam_package() {
    install_debs deb libnss-multiuser multiuser
    two_users
    mentions ^studio: getent passwd 1002000
    mentions 'advice +pam: pam_multiuser.so is not installed' ctl doctor
    ctl remove-user studio
}

test_the_rpms_hold_the_right_files() {
    files() { rpm -qlp "$packages"/rpm/multiuser"$1"-[0-9]*.rpm; }
    mentions '^/usr/lib(64)?/libnss_multiuser.so.2$' files -nss
    mentions '^/usr/lib(64)?/security/pam_multiuser.so$' files -pam
    for name in bin/multiuserctl libexec/multiuser-box system/multiuser-gc.service man1/multiuserctl.1 site-functions/_multiuserctl; do mentions $name files ''; done
    omits 'libxml2|libstdc' rpm -qp --requires $packages/rpm/multiuser-{nss,pam}-[0-9]*.rpm
    bsdtar -xf $packages/rpm/multiuser-[0-9]*.rpm -C /srv
    mentions ^multiuserctl /srv/usr/bin/multiuserctl --version
}

test_the_arch_package_holds_the_right_files() {
    for name in usr/bin/multiuserctl usr/lib/multiuser/multiuser-box usr/lib/libnss_multiuser.so.2 usr/lib/security/pam_multiuser.so usr/share/doc/multiuser/edit-pam .INSTALL; do
        mentions "^$name\$" bsdtar -tf $packages/arch/multiuser-[0-9]*.pkg.tar*
    done
    omits 'pam-configs|^lib/|^etc/(pam|nss)' bsdtar -tf $packages/arch/multiuser-[0-9]*.pkg.tar*
}

test_every_package_has_the_same_version() {
    version=$(cat /mnt/source/VERSION)
    present $packages/{deb/multiuser_,rpm/multiuser-,arch/multiuser-}"$version"[-_]*
}
