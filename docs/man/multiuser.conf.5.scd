multiuser.conf(5)

# NAME

multiuser.conf - settings for multiuserctl and its modules

# SYNOPSIS

_/etc/multiuser/multiuser.conf_

# DESCRIPTION

This file holds the settings of *multiuserctl*(1) and its two modules. It is optional. Each line is _NAME_ = _VALUE_, and # or ; starts a comment.
Names and keywords may be in any letter case. The file may be UTF-8 or UTF-16,
or declare another encoding on its first line, as in "# coding: latin-1".

An unknown setting, a bad value or a setting given twice is an error that names
the line. Until it is corrected, changes and logins of multiuser's accounts are
refused, and lookups answer as before.

A change takes effect at *multiuserctl sync* or at the next login of one of those accounts.

# SETTINGS

*data_dir* = _PATH_
	The directory that holds the registry, the homes and the storage. Nobody but root
	may be able to write to it, or to the directories above it. Changing this setting
	moves no files. Default: /data.

*owner_ids* = *none* | *apps* | *all*
	User 0's UIDs are 0 to 99999, and so lie among the host's own. This setting says
	which of them get names. *apps* gives the names u0_aM, u0_iM and u0_everybody.
	*all* adds the cache, ext and all_aM groups, oem_K, and Android's fixed ids from
	1000 up. *useradd*(8) passes over every id that has a name.

	The default is *apps*. It is *none* if *init* found host accounts from 10000 to
	19999, and *all* while an Android tree is attached.

*default_shell* = _PATH_
	The shell of apps, and of people who have no other. Default: /bin/bash.

*default_disk* = _SIZE_++
*default_memory* = _SIZE_++
*default_tasks* = _NUMBER_++
*default_cpu* = _PERCENT_
	The limits that each new user starts with, as *multiuserctl set-limits* takes
	them. Users who exist keep theirs. If the host cannot enforce one, no user can be
	made. Default: none.

*max_users* = _NUMBER_ | *unlimited*
	The most users that there may be. User 0 and profiles count. The guest and users
	who are being removed do not. While user 0 is the only one that counts, a profile
	is always allowed. Default: unlimited.

*max_running_users* = _NUMBER_ | *unlimited*
	The most users that run at once. Starting one more stops the idle user that was
	least recently used; _lifecycle.md_ has the exceptions. User 0 and profiles count.
	Android uses 3. Default: unlimited.

*confine_guest* = *yes* | *no*
	With *no*, setuid programs work in the guest's logins, as in a person's. So
	FUSE, Flatpak's file dialogs and polkit's password prompts work, and the
	guest can try *su* and *pkexec*. The default is *yes*.

*lock_at_logout* = *yes* | *no*
	With *yes*, an encrypted user is stopped and locked when the last login of
	the user and its profile ends. The default is *no*.

*keep_guest_data* = *yes* | *no*
	With *yes*, the guest's files stay between logins, and only *reset-guest* wipes them. Default: no.

*guest_services* = _SERVICE_...
	The PAM services at which the guest needs no password. The service must name a terminal or a
	display. su and remote logins never qualify. Default: login gdm-password lightdm sddm lxdm xdm greetd.

*app_logins* = *any* | *local* | *installed*
	With *local*, an app account takes no remote login and no cron or at job. With
	*installed*, the same holds, and an app account that has no package cannot log in at all. Default: any.

*sandbox_apps* = *yes* | *no*
	With *yes*, each app that is newly installed gets a box. Default: no.

*follow_seat* = *yes* | *no*
	With *yes*, whoever is on the screen is the current user, and *switch-user* locks and
	changes the screen. It needs logind. Default: no.

*id_range* = _FIRST_-_LAST_
	The user ids that *create-user* chooses from. Default: 10-21473.

# EXAMPLES

A family's laptop, whose _/data_ is used by something else:

```
data_dir = /srv/multiuser
follow_seat = yes
lock_at_logout = yes
```

# SEE ALSO

*multiuserctl*(1), *nss_multiuser*(8), *pam_multiuser*(8)
