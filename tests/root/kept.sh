# shellcheck shell=bash
# Removing a user with its data kept, and asking who is kept.

keep() { ctl remove-user --keep-data "$@"; }
removed() { ctl list removed --json | jq -r "map($1) | join(\" \")"; }
label_of() { ctl list removed --user "$1" --json | jq -r '.[0].label'; }
