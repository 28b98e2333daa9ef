multiuserctl(1)

# NAME

multiuserctl - manage Android-style users, their apps and their storage

# SYNOPSIS

*multiuserctl* [*--as-caller*] _COMMAND_ [_OPTIONS_] [_ARGUMENTS_]++
*multiuserctl* *--help* | *--version* | _COMMAND_ *--help*

# DESCRIPTION

*multiuserctl* creates, changes and removes multiuser's users and their apps. It
keeps them in the *registry*. After each change it compiles the registry into the
*index*, which *nss_multiuser*(8) and *pam_multiuser*(8) read.

A *user* is a block of 100,000 UIDs. It has one login account for its *person*, and
one account for each *app*. All of those accounts share one *storage* folder, at
_/sdcard_. A *profile* is a second user that belongs to a person. A *box* is an app's
sandbox. A *tree* is a data directory that Android wrote.

_USER_ is a user id, a login name or *current*. If you leave *--user* out, the command
takes your own user. For root and other host accounts, it takes the current user.

Changes need root. Most listings do not. The exceptions are *dump*, the open logins,
other people's usage, the removed users and the guest template.

With *--as-caller* first on the line, the command acts with the rights of the person
who ran *sudo*(8). Any person may switch users, and manage their own user, apps and
profile. An admin may manage all users. The caller's restrictions apply, and anything
that concerns the host is refused. The page _rights.md_ has the whole table.

Commands and options may be in any letter case. Android's own spellings work too:
*--profileOf*, *--managed*, *-f*, *-w*, *--wait*, *--set-ephemeral-if-in-use*,
*list packages*, *cur*, *true* and *false*.

# USERS

*init* [*--adopt*]
	Create the registry, with user 0 in it. It is safe to run again.

	With *--adopt*, take over a tree that Android no longer uses. The tree's passwords,
	ssh keys and setuid programs are moved aside.

*create-user* [_OPTIONS_] _NAME_
	Add a user. _NAME_ is the display name.

	*--login* _NAME_ gives the person's account a login name. *--id* _ID_ chooses the
	user id, from 1 to 21473. Without it, the id is the lowest from 10 that was never
	used, or else the one that was freed longest ago.

	*--admin*, *--guest*, *--restricted* and *--profile-of* _USER_ choose the type.
	An *--ephemeral* user is removed at its last logout, when it is stopped, or at the
	next boot.

	*--encrypt* reads the first password, and prints the recovery key. A guest and an
	ephemeral user have neither. *--home* makes the home at once, for a service that
	opens no PAM session.

*apply* [*--dry-run*] [*--label* _NAME_] [*--prune*] [*--force*] [*--allow-privileged*] [*--column* _FIELD_=_HEADER_]... [*--prefix* _TEXT_] [*--passwords* _FILE_] [*--json*] _FILE_
	Make the host match a roster, which is a CSV file with a header line. A _FILE_ of
	*-* is standard input. The fields are *login*, *name*, *type*, *groups*,
	*restrictions*, *apps*, *shell*, *expires*, *enabled*, *disk*, *memory*, *tasks*,
	*cpu*, *ssh_key*, *hash* and *user_id*. If any row is bad, nothing is changed.

	*--dry-run* prints the plan. *--column* says which column holds a field, and
	*--prefix* goes before each login. *--passwords* writes a first password for
	each new person to a new file. *--label* names the roster. *--prune* removes,
	and keeps, the people of that label who are no longer in the file. *--force* lets
	it remove more than half of them, and end their logins. *--allow-privileged* lets
	the roster make admins, and give system groups and groups that sudoers names.
	The page _class.md_ has the details.

*remove-user* [*--force*] [*--keep-data*] [*--dry-run*] _USER_++
*remove-user* *--when-idle* | *--cancel* _USER_
	Remove a user, with its profile, processes, jobs, groups and files. Its id is not
	given out again until the next boot. Rules that still name the user, as in sudoers,
	are reported and not edited.

	A user with open logins is refused. A detached job does not count as a login.
	*--force* ends the logins. *--when-idle* removes the user at its last logout, and
	*--cancel* calls that off.

	*--keep-data* keeps the whole user for *undo-remove*, where only root can reach it.
	Nobody else is given its ids meanwhile. *--dry-run* shows what would go.

*undo-remove* [*--plain*] _LOGIN_OR_ID_
	Bring a kept user back, with its profile and the same ids, and name each right
	that comes back. *--plain* leaves out the admin flag, the guest type, the
	password, the host's groups and links, and closes the homes. Where two kept
	users match, give the label that *list removed* shows.

*purge-removed* [*--dry-run*] _LOGIN_OR_ID_ | *--older-than* _DAYS_
	Delete kept users for good. *--older-than* takes only users that were removed
	with *--keep-data*, and never what *gc* rescued or an export left.

*rename-user* _USER_ _NAME_
	Set the display name: any text that XML can hold, up to 100 characters.

*set-login* _USER_ _NAME_
	Set the login name. The person's groups, jobs and mail follow it. An empty _NAME_
	removes the login name.

*set-account* _OPTION_... _USER_
	Do for a person what *usermod*(8), *chage*(1) and *passwd*(1) do for a local account.

	*--shell* _PATH_ sets the login shell. An empty _PATH_ means *default_shell*.

	*--lock* and *--unlock* lock and unlock the password. ssh keys go on working. If
	the guest is locked, only root's *su* can enter it.

	*--expires* _YYYY-MM-DD_|*never* sets the first day, in UTC, on which logins are
	refused. That covers the person, their apps and their profile.

	*--max-days* _N_|*never* sets how long a password lasts. *--must-change* demands a
	new one at the next login. *--hash* reads a password's hash from the terminal or
	standard input.

	*--ssh-key* _FILE_|*-* adds public keys to _~/.ssh/authorized_keys_, and
	*--remove-ssh-key* _FILE_|*-* takes them out.

	*--subids* gives the person 65536 subordinate UIDs and GIDs, if they have none.

*set-limits* [*--disk* _SIZE_] [*--memory* _SIZE_] [*--tasks* _N_] [*--cpu* _PERCENT_] _USER_
	Limit a user and all its apps together. A _SIZE_ is in bytes, or ends in K, M, G
	or T, as in *1.5G* or *500 MB*. *none* lifts a limit. One that cannot be enforced is refused.

*unlock-user* _USER_++
*reset-password* _USER_
	*unlock-user* unlocks and starts an encrypted user. It takes the password or the
	recovery key. A wrong password counts as a failed login.

	*reset-password* takes the recovery key, and then a new password. The new password
	must meet the rules of *passwd*(1).

	Both read from the terminal, or one line for each secret from standard input.

*new-recovery-key* _USER_
	Read an encrypted user's password or recovery key, print a new recovery key,
	and end the old one.

*encrypt-user* _USER_
	Read a person's password, stop them, and put their files and their profile's
	under a new key. It prints the recovery key, and needs room for a second copy
	of the files. If it is cut short, *gc* finishes or undoes it.

*import-account* [*--dry-run*] _HOST_ACCOUNT_
	Turn a local account into a user, with its name, home, password, shell, groups,
	subordinate ids, crontab and mail. The home is copied, compared and then deleted.
	One that is a mount point is left as it is.

*export-account* [*--dry-run*] [*--force*] _USER_
	Turn a person into a local account with a home in _/home_, and with its password,
	shell, expiry, groups, subordinate ids, crontab and mail. Its storage becomes the
	folder _Storage_ there. Apps' files are kept as for a removed user. *--force* is
	needed if the person would lose encryption, an enforced restriction or a profile.

*backup-user* [*--strict*] _USER_ _FILE_
	Write one user into a private pax archive, and read it back, before replacing
	_FILE_. A _FILE_ of *-* is standard output, which is checked as it goes. A file
	that changes meanwhile is named. With *--strict*, it fails the backup.

*verify-backup* _FILE_
	Read a backup to its end as *restore-user* would, and change nothing. A _FILE_ of
	*-* is standard input.

*restore-user* [*--dry-run*] [*--plain*] [*--login* _NAME_] [*--id* _ID_] [*--profile-of* _USER_] _FILE_
	Make a new user from a backup, on this host or another. A _FILE_ of *-* is standard
	input. *--encrypt* works as for *create-user*. A user that was encrypted needs
	either that option or *--unencrypted*.

	*--dry-run* prints the user that would be made, and each right that comes with it.
	*--plain* leaves out the admin flag, the guest type and the password. It also closes
	the homes to other accounts.

*set-user-icon* _USER_ _PNG_
	Store the user's picture.

*enable-user* _USER_++
*disable-user* _USER_
	Allow or refuse new logins of a user and its profile. Open logins go on
	until *stop-user*.

*grant-admin* _USER_++
*revoke-admin* _USER_
	Give or take the right to manage all users under *--as-caller*.

*reset-guest*
	End the guest's logins and wipe it.

*set-user-restriction* [*--user* _USER_ | *--guests*] _KEY_ *0*|*1*
	Lift or set a restriction, for a user or in the template for new guests.

*has-restriction* [*--user* _USER_] _KEY_
	Exit with 0 if the restriction is set, with 1 if it is not, and with 2 if the key is
	unknown. An unknown user also gives 1, with a message. If the index cannot be read,
	the answer is 0.

# APPS

*install-app* [*--user* _USER_|*all*] [*--app-id* _ID_] [*--system*] [*--sandbox*] [*--closed*] [*--launcher* _FILE_] _PACKAGE_
	Give a package an app id, and an account in the user. No software is installed. A
	*--system* app is installed for every user, present and future.

	*--sandbox* gives the app a box, with no permission yet. With *--closed*, that box
	sees only the system's programs and settings, the app's own files, and what is lent.
	*--launcher* puts the program of a desktop entry in the person's menu.

*grant* [*--user* _USER_] _PACKAGE_ _PERMISSION_...++
*revoke* [*--user* _USER_] _PACKAGE_ _PERMISSION_...
	*grant* gives a boxed app any of the permissions *internet*, *network*,
	*storage-read*, *storage*, *wayland*, *x11* and *audio*. *revoke* takes them away,
	and ends the app's processes.

	The permissions *folder=*_DIR_ and *folder-read=*_DIR_ lend the app one of the
	person's folders at every login. The app must not be running when you grant a folder.

*stop-app* [*--user* _USER_|*all*] _PACKAGE_
	End the app's processes, and keep its files.

*uninstall-app* [*--user* _USER_|*all*] _PACKAGE_
	End the app's processes, and delete its files. Its app id is freed once no user has
	the app. With *--user all*, a failure for one user does not stop the rest. The command
	names that user, and exits with 1.

*clear-app* [*--user* _USER_|*all*] _PACKAGE_
	Like *uninstall-app*, but the app stays installed. _PACKAGE_ may also be an account
	that has no package, such as *a24*.

*run* [*--user* _USER_] [*--here*] [*--env* _NAME_[=_VALUE_]]... [*--folder* _DIR_]... [*--folder-read* _DIR_]... _PACKAGE_ [*--* _COMMAND_...]
	Log in as the app through *su*(1), and run the command or a shell on a
	pseudo-terminal. Signals, stops and the exit status are passed on. A sandboxed app is
	handed the person's screen and sound, as far as it may have them. *--here* starts in the
	working directory, and *--env* passes a variable in.

	*--folder* lends a sandboxed app a folder of the person's, at the same path, and
	*--folder-read* lends it only to be read. Its _.git_ is read-only unless that is lent
	too. The app must not be running, and its processes end with the run.

# RUNNING

*start-user* _USER_++
*stop-user* [*--force*] _USER_++
*switch-user* _USER_
	*start-user* starts a user in the background. *stop-user* ends every process of a
	user and its profile, and locks an encrypted user. *switch-user* makes a user the
	current one.

	Stopping an ephemeral user, or switching away from it, removes it. With *--force*,
	root can stop the current user. The command then switches to user 0 first.

*get-current-user*++
*get-started-user-state* _USER_++
*get-max-users*
	Print the current user's id, a user's state, or the setting *max_users*. The states
	are BOOTING, RUNNING, RUNNING_LOCKED, STOPPING and SHUTDOWN. In an attached tree,
	the state is UNKNOWN.

# LOOKING

*list* *users*|*apps*|*sessions*|*restrictions*|*links*|*permissions*|*usage*|*removed* [*--user* _USER_] [*--guests*] [*--json*] [*--tree* _DIR_]
	Print a table. With *--json*, print an array of objects, whose fields are the table's
	columns. Later releases may add columns and fields.

	A user's *status* is any of disabled, locked, expired and leaving. In JSON, a user also
	has *uid*, *home*, *shell*, *groups*, *labels* and *last_login*. Without root, the last
	login is known only since the boot.

	*usage* and *removed* read every directory, as *du*(1) does. In JSON, their sizes are in
	bytes. An app's *system* means nothing where *system_known* is false.

	With *--tree*, list the users, apps or restrictions of that Android tree. This needs no
	root, if you can read the tree.

*show* [*--json*] _USER_
	Print everything about one user: the account, its state, groups, limits and usage,
	apps and their permissions, restrictions and links. Usage and open logins are shown
	only to those whom *list* shows them.

	With *--json*, print one object. Its keys are *users*, *apps* and the other words that
	*list* takes, and each holds what *list* would print for this user.

*whois* [*--json*] [*--tree* _DIR_] _WHO_
	Explain a UID, the name of an account or a group, or a package. _WHO_ may also be one
	of Android's own names, such as media_rw, or a form from its logs, such as u10a24,
	u0i20 or u2s1001. With *--tree*, look in that Android tree.

*dump*
	Print the users in the layout of Android 6's dumpsys user.

# ANDROID TREES

*attach* _DIR_++
*detach*
	*attach* makes the names in an Android tree resolve on this host. The tree is never
	changed. *detach* goes back to the host's own registry.

*cat* [*--tree* _DIR_] _FILE_
	Print an Android XML file as text, even if it is stored as binary XML. With *--tree*,
	_FILE_ is a path inside that tree, such as _system/users/0.xml_.

*link-account* [*--tree* _DIR_] [*--also*] _USER_ _HOST_ACCOUNT_++
*unlink-account* _HOST_ACCOUNT_
	Give a host account the user's storage at each login, or stop doing so.
	With *--tree*, _USER_ is an id in that Android tree, which need not be attached.
	*--also* keeps the account's other links. *unlink-account* ends them all.

*share-folder* [*--tree* _DIR_] _USER_ _FOLDER_ [_NAME_]++
*unshare-folder* [*--tree* _DIR_] _USER_ _NAME_
	Show a host folder in the user's storage, for both sides to write, or stop doing
	so. The folder must belong to an ordinary account, and lie beneath a directory that
	is closed to others. _NAME_ defaults to the folder's own.

# UPKEEP

*sync* [*--if-changed*]
	Read the settings and the registry again, publish them, and bring the greeters'
	lists up to date.

*gc* [*--dry-run*]
	Finish what a crash left half done, such as a removal, a renaming or a wipe. Remove
	ephemeral users that have ended. Move aside directories that belong to no listed user.

*doctor* [*--repair*] [*--json*]
	Check the host and the registry, and say how to fix each problem. Exit with 1 if there
	is a problem. Advice does not count as a problem.

	*--repair* rebuilds a lost list of users. It also mends owners, modes, the reservations
	in _/etc/subuid_ and the index. It deletes nothing.

*export* [*--format ldif*] *--base* _DN_ [*--with-hashes*] [*--people-only*] [*--with-host-groups*] [*--since* _FILE_]
	Print the listed accounts and their groups as RFC 2307 entries. With
	*--since*, print the change records that lead from that earlier export to now.
	*--people-only* leaves out apps, profiles and the guest, and with *--with-hashes* it adds
	each password's age. *--with-host-groups* adds the groups in _/etc/group_ that the accounts are in,
	but no system group.

# EXIT STATUS

The status is 0 if the command succeeded, 1 if it was refused or failed, and 2 if the
command line was wrong.

# EXAMPLES

Add a person, and look at the result:

```
multiuserctl create-user --login studio Studio
multiuserctl show studio
```

Give that person an app in a closed box, and let it read their storage:

```
multiuserctl install-app --user studio --sandbox --closed org.example.tool
multiuserctl grant --user studio org.example.tool storage-read
multiuserctl run --user studio org.example.tool -- ls /sdcard/
```

Back the person up, remove them by mistake, and undo that:

```
multiuserctl backup-user studio /srv/studio.tar
multiuserctl remove-user --keep-data studio
multiuserctl undo-remove studio
```

See what a class list would change:

```
printf '%s\\n' login,name s1001,One | multiuserctl apply --dry-run -
```

# FILES

_/etc/multiuser/multiuser.conf_
	Settings. See *multiuser.conf*(5).

_/etc/multiuser/hooks.d/_
	Executables that are run with an event and a user id.

_/data/system/_, _/data/user/_, _/data/media/_
	The registry, the homes and the shared storage.

_/var/lib/multiuser/_, _/run/multiuser/_
	The index, and the state of this boot.

# SEE ALSO

*multiuser.conf*(5), *nss_multiuser*(8), *pam_multiuser*(8)

The pages whose names end in _.md_ are in the source's folder _docs_. Debian's package
puts them in _/usr/share/doc/multiuser_.
