# shellcheck shell=bash
# No file in an app's or the guest's home gets a command run outside its confinement.
# shellcheck source=tests/root/mail.sh
. /mnt/source/tests/root/mail.sh

confined=(u10_a0 u10_a1 guest)

# `report NAME` notes whether it runs confined. Lab, a person, is the control.
with_reporter() {
    with_guest
    ctl install-app --user studio --sandbox org.example.boxed
    ctl install-app --user studio org.example.plain
    install -d -m 1777 /run/seen
    printf '%s\n' '#!/bin/sh' 'grep NoNewPrivs /proc/self/status >/run/seen/$1' | install /dev/stdin /usr/local/bin/report
}

only_lab_ran_unconfined() {
    eventually grep 0 /run/seen/lab
    prints /run/seen/lab grep -rl 0 /run/seen
}

# plant FILE TEXT: in each home, while a login keeps the guest from being wiped.
plant() {
    for name in lab "${confined[@]}"; do hold "$name" "$name" "umask 022; printf '${2//NAME/$name}\n' >$1"; done
}

test_exim_runs_no_forward_file_or_procmail_recipe() {
    with_reporter
    unpack procmail
    plant .procmailrc ':0 wi\n|/usr/local/bin/report NAME'
    for name in "${confined[@]}" lab; do echo hello | exim4 -odf "$name"; done
    only_lab_ran_unconfined
    rm /run/seen/lab
    for name in lab "${confined[@]}"; do release "$name"; done
    plant .forward '"|/usr/local/bin/report NAME"'
    for name in "${confined[@]}" lab; do echo hello | exim4 -odf "$name"; done
    only_lab_ran_unconfined
}

# mail_by_postfix EXTENSION
mail_by_postfix() {
    for name in "${confined[@]}" lab; do echo hello | /usr/sbin/sendmail "$name$1"; done
    eventually sh -c 'mailq | grep "queue is empty"'
}

test_postfix_runs_no_forward_file_and_still_delivers() {
    with_reporter
    start_postfix 'recipient_delimiter = +'
    plant .forward+more '"|/usr/local/bin/report NAME"'
    mail_by_postfix +more
    only_lab_ran_unconfined
    mentions '^hello$' cat /var/mail/u10_a1
}

test_postfix_with_procmail_runs_no_recipe() {
    with_reporter
    unpack procmail
    echo 'LOGFILE=/run/procmail.log' >/etc/procmailrc
    finds 'homes: procmail would run the recipes'
    start_postfix 'mailbox_command = /usr/bin/procmail'
    plant .procmailrc ':0 wi\n|/usr/local/bin/report NAME'
    mail_by_postfix ''
    only_lab_ran_unconfined
    mentions '^hello$' cat /var/mail/u10_a1

    # Nor when the delivery to the mailbox fails.
    mount --bind -o ro /var/mail /var/mail
    echo again | /usr/bin/procmail -d u10_a1 || status=$?
    prints 75 echo "${status:-0}"
    absent /run/seen/u10_a1
    /usr/share/multiuser/remove-drop-ins
    prints LOGFILE=/run/procmail.log cat /etc/procmailrc
}

test_ssh_rc_at_cron_and_user_units_stay_confined() {
    with_reporter
    ssh-keygen -q -t ed25519 -N '' -f /run/key
    for name in lab u10_a0 u10_a1; do
        login_as $name "mkdir -p .ssh; echo '$(cat /run/key.pub)' >.ssh/authorized_keys; echo '/usr/local/bin/report $name' >.ssh/rc"
        ssh -i /run/key -o StrictHostKeyChecking=no $name@127.0.0.1 true
        present /run/seen/$name
    done
    only_lab_ran_unconfined
    rm /run/seen/*

    # at and crontab gain nothing in an app's login, so root enters these jobs.
    refused 'do not have permission' login_as u10_a1 'echo : | at now'
    for name in lab u10_a0 u10_a1; do
        echo "/usr/local/bin/report $name" | as $name env -C / at now
        eventually test -s /run/seen/$name
    done
    only_lab_ran_unconfined
    rm /run/seen/*
    for name in lab u10_a0 u10_a1; do echo "@reboot /usr/local/bin/report $name" | crontab -u $name -; done
    rm -f /run/crond.reboot
    systemctl restart cron
    eventually test -s /run/seen/u10_a0 -a -s /run/seen/u10_a1
    only_lab_ran_unconfined
    rm /run/seen/*

    for name in lab "${confined[@]}"; do
        hold "$name" "$name" "mkdir -p .config/systemd/user/default.target.wants; cd .config/systemd/user
            printf '[Service]\nExecStart=/usr/local/bin/report $name\n' >own.service; ln -s ../own.service default.target.wants/"
    done
    for name in lab u10_a1 guest; do
        systemctl restart "user@$(id -u $name)"
        eventually test -s /run/seen/$name
    done
    refused 'failed' systemctl restart user@1010000
    only_lab_ran_unconfined
}
