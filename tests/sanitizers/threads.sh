# shellcheck shell=bash

test_threaded_lookups_have_no_data_race() {
    two_users
    # The probe finds the instrumented module first. ThreadSanitizer needs a fixed address layout.
    LD_LIBRARY_PATH=/mnt/build/tsan setarch -R /mnt/build/tsan/nss_probe threads /run/stop >/run/probe &
    eventually grep -q started /run/probe
    mentions tsan/libnss_multiuser cat /proc/$!/maps
    for round in {1..200}; do ctl rename-user 11 "Lab $round"; done
    touch /run/stop
    wait $!
}
