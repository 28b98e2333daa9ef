# shellcheck shell=bash
# Android data directories, with the owners and modes that each version gives its shared storage.

tree=/srv/desk/waydroid/data
provider_id=10140
game_id=10121

# owned MODE UID:GID DIRECTORY...
owned() { install -d -m "$1" -o "${2%:*}" -g "${2#*:}" "${@:3}"; }

# Whoever writes an app's files for it: MediaProvider from Android 11, and media_rw before.
writer_of() { if ((version >= 11)); then echo $(($1 * 100000 + provider_id)); else echo 1023; fi; }

# as_android USER COMMAND: in that user's storage, with no right but its ids.
as_android() {
    local id
    id=$(writer_of "$1")
    env -C "$tree/media/$1" setpriv --reuid "$id" --regid "$id" --groups 1023,1078,1079 sh -ec "umask 077; $2"
}

# as_game USER COMMAND: in its own folder there, which it reaches directly.
as_game() {
    local id=$(($1 * 100000 + game_id))
    ((version >= 11)) || id=1023
    env -C "$tree/media/$1/Android/data/org.example.game" setpriv --reuid $id --regid $id --clear-groups sh -ec "$2"
}

lay_out_storage() {
    local top=$tree/media/$1 game=$(($1 * 100000 + game_id))
    owned 770 1023:1023 "$top"
    if ((version >= 12)); then chmod g+s "$top" && setfacl -dm g::rwx,g:1023:rwx,o::- "$top"; fi
    if ((version >= 11)); then
        owned 2771 1023:1023 "$top/Android"
        owned 2771 1023:1078 "$top/Android/data"
        owned 2771 1023:1079 "$top/Android/obb"
        owned 2770 $game:1078 "$top/Android/data/org.example.game"
        owned 2770 $game:1079 "$top/Android/obb/org.example.game"
    else
        as_android "$1" 'mkdir -p Android/data/org.example.game Android/obb/org.example.game'
    fi
    as_android "$1" 'mkdir DCIM Download; echo photo >DCIM/photo'
    as_game "$1" 'umask 077; echo saved >save'
}

# lay_out FIXTURE [DIRECTORY] [VERSION]
lay_out() {
    local user
    if [[ ${2:-$tree} != "$tree" ]]; then
        tree=$2 lay_out "$@"
        return
    fi
    version=${3:-${1#android-}}
    mkdir -p "$tree"/{data/org.example.camera,user/10}
    cp -r "/mnt/source/tests/fixtures/$1/data/system" "$tree/"
    ln -s /data/data "$tree/user/0"
    echo settings >"$tree/data/org.example.camera/prefs"
    chown -R 1000:1000 "$tree"
    chown -R 10024:10024 "$tree/data/org.example.camera"
    chmod -R ug+w,o-rwx "$tree/system"
    chmod 771 "$tree"
    owned 770 1023:1023 "$tree/media"
    for user in 0 10; do lay_out_storage $user; done
}

# The fixtures' lists have none.
with_media_provider() {
    ((version < 11)) || echo "com.android.providers.media.module $provider_id 0 /data/user/0/x media 1023 0 30" >>"$tree/system/packages.list"
}
