multiuser.conf(5)

# NAME

multiuser.conf - settings for multiuserctl and its modules

# SYNOPSIS

_/etc/multiuser/multiuser.conf_

# DESCRIPTION

The file is optional. Each line is _NAME_ = _VALUE_, and # or ; starts a comment.
Names and keywords may be in any letter case. The file may be UTF-8 or UTF-16,
or declare another encoding on its first line, as in "# coding: latin-1".

An unknown setting, a bad value or a setting given twice is an error that names
the line. Until it is corrected, changes and logins of multiuser's accounts are
refused, and lookups answer as before.

A change takes effect at *multiuserctl sync* or at the next such login.

# SETTINGS

*data_dir* = _PATH_
	Where the registry, homes and storage are. Only root may be able to write it
	and its parents. Changing it moves nothing. Default: /data.

*owner_ids* = *none* | *apps* | *all*
	How much of user 0's block, which lies over the host's own ids, has names.
	*apps* is u0_aM, u0_iM and u0_everybody. *all* adds the cache, ext and all_aM
	groups, oem_K, and Android's fixed ids from 1000 up; *useradd*(8) then passes
	over those ids. Default: *apps*; *none* if *init* found host ids in
	10000-19999; *all* while an Android tree is attached.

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
	User 0 and profiles count; the guest and users being removed do not. With
	only user 0 counted, a profile is always allowed. Default: unlimited.

*max_running_users* = _NUMBER_ | *unlimited*
	Past this, starting a user stops the least recently used one that is idle; see
	_lifecycle.md_. User 0 and profiles count. Android uses 3. Default: unlimited.

*confine_guest* = *yes* | *no*
	With *no*, setuid programs work in the guest's logins, as in a person's. So
	FUSE, Flatpak's file dialogs and polkit's password prompts work, and the
	guest can try *su* and *pkexec*. The default is *yes*.

*lock_at_logout* = *yes* | *no*
	With *yes*, an encrypted user is stopped and locked when the last login of
	the user and its profile ends. The default is *no*.

*keep_guest_data* = *yes* | *no*
	Wipe the guest only at *reset-guest*. Default: no.

*guest_services* = _SERVICE_...
	The PAM services at which the guest needs no password, given a terminal or a
	display. su and remote logins never qualify. Default: login gdm-password lightdm sddm lxdm xdm greetd.

*app_logins* = *any* | *local* | *installed*
	With *local*, an app account takes no remote login and no cron or at job. With
	*installed*, also, only the account of an installed app logs in. Default: any.

*sandbox_apps* = *yes* | *no*
	Sandbox each app that is newly installed for a user. Default: no.

*follow_seat* = *yes* | *no*
	Whoever is on the screen is the current user, and *switch-user* locks and
	changes the screen. It needs logind. Default: no.

*id_range* = _FIRST_-_LAST_
	The user ids that *create-user* chooses from. Default: 10-21473.

# SEE ALSO

*multiuserctl*(1), *nss_multiuser*(8), *pam_multiuser*(8)
