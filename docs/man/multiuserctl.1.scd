multiuserctl(1)

# NAME

multiuserctl - manage Android-style users, their apps and their storage

# SYNOPSIS

*multiuserctl* [*--as-caller*] _COMMAND_ [_OPTIONS_] [_ARGUMENTS_]++
*multiuserctl* *--help* | *--version* | _COMMAND_ *--help*

# DESCRIPTION

*multiuserctl* keeps the registry of users and apps, and publishes the index
that *nss_multiuser*(8) and *pam_multiuser*(8) read.

_USER_ is an id, a login name or *current*. Where *--user* is left out, it is the
caller's own user, or else the current one. Changes need root. Listings need no
privilege, except for sessions, other people's usage, the guest template and *dump*.

Commands and options may be in any letter case. Android's own spellings work too:
*--profileOf*, *--managed*, *-f*, *-w*, *--wait*, *--set-ephemeral-if-in-use*,
*list packages*, *cur*, *true* and *false*.

With *--as-caller* first on the line, it acts with the rights of the login
account that ran *sudo*(8). An ordinary user may switch users, and manage itself,
its apps and its profile. An admin may manage all users. The caller's
restrictions apply, and whatever concerns the host is refused. The page
_docs/rights.md_ in the source has the whole table.

# USERS

*init* [*--adopt*]
	Create the registry with user 0, and publish it. Safe to repeat. With
	*--adopt*, take over a data directory that Android wrote and no longer uses.
	Its passwords, ssh keys and setuid programs are moved aside.

*create-user* [_OPTIONS_] _NAME_
	Add a user. *--login* _NAME_ names the person's account. *--id* takes 1 to
	21473; the default is the lowest from 10 that was never used, or else the one
	freed longest ago. The type is one of
	*--admin*, *--guest*, *--restricted* and *--profile-of* _USER_. An
	*--ephemeral* user is removed at its last logout, its stop or the next boot.
	*--encrypt* reads the first password, and prints the recovery key after the
	usual line; a guest and an ephemeral user need neither. *--home* makes the home
	at once, for a service that opens no PAM session.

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
	The page _docs/class.md_ in the source has the details.

*remove-user* [*--force*] [*--keep-data*] [*--dry-run*] _USER_++
*remove-user* *--when-idle* | *--cancel* _USER_
	Remove a user with its profile, processes, jobs, groups and files. One with
	open logins is refused, unless told to end them or to wait for the last; a
	detached job is no login. A user that waits is ephemeral, until *--cancel*.
	The id is withheld until the next boot. Rules that still name the user, as in
	sudoers, are reported. *--keep-data* keeps the whole user where only root can
	reach it, and keeps its ids from others. *--dry-run* shows what would go.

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
	Set the login name, and carry groups, jobs and mail over to it. An empty one
	removes it.

*set-account* _OPTION_... _USER_
	What *usermod*(8), *chage*(1) and *passwd*(1) do for a local account.

	*--shell* _PATH_ sets the login account's shell; an empty one means
	*default_shell*. *--lock* and *--unlock* concern the password, and not ssh keys;
	a locked guest can be entered only by root's *su*.
	*--expires* _YYYY-MM-DD_|*never* refuses every account of the user and its
	profile from that day on, in UTC. *--max-days* _N_|*never* is how long a
	password lasts, and *--must-change* ends it now. *--hash* reads a password's
	hash from the terminal or standard input. *--ssh-key* _FILE_|*-* adds public
	keys to _~/.ssh/authorized_keys_, and *--remove-ssh-key* _FILE_|*-* takes them out.
	*--subids* gives it 65536 subordinate UIDs
	and GIDs, if it has none.

*set-limits* [*--disk* _SIZE_] [*--memory* _SIZE_] [*--tasks* _N_] [*--cpu* _PERCENT_] _USER_
	Limit a user and all its apps together. A _SIZE_ is in bytes, or ends in K, M, G
	or T, as in *1.5G* or *500 MB*. *none* lifts a limit. One that cannot be enforced is refused.

*unlock-user* _USER_++
*reset-password* _USER_
	Open and start an encrypted user, with its password or its recovery key; give it
	a new password, after its recovery key. Each is read from the terminal, or one
	to a line from standard input. A wrong password counts as a failed login, and a
	new one must meet the rules of *passwd*(1).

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
	Make a new user from a backup, here or on
	another host. A _FILE_ of *-* is standard input. *--encrypt* works as for
	*create-user*; a user that was encrypted needs that, or *--unencrypted*.
	*--dry-run* prints the user that would be made, and each right that comes with it.
	*--plain* leaves out the admin flag, the guest type and the password, and closes the homes.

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
	Exit with 0 if it is set, 1 if it is not, and 2 for an unknown key. An
	unknown user also gives 1, with a message. An unreadable index gives 0.

# APPS

*install-app* [*--user* _USER_|*all*] [*--app-id* _ID_] [*--system*] [*--sandbox*] [*--closed*] [*--launcher* _FILE_] _PACKAGE_
	Give a package an app id, and install it for a user. A *--system* app is
	installed for every user, present and future. No software is installed.
	*--sandbox* gives it a box, with no permission. With *--closed*, that box sees only the
	system's programs and settings, its own files and what is lent.
	*--launcher* puts the program of
	a desktop entry in the person's menu.

*grant* [*--user* _USER_] _PACKAGE_ _PERMISSION_...++
*revoke* [*--user* _USER_] _PACKAGE_ _PERMISSION_...
	Give a sandboxed app any of *internet*, *network*, *storage-read*, *storage*,
	*wayland*, *x11* and *audio*; take them away, and end its processes. *folder=*_DIR_ and
	*folder-read=*_DIR_ lend it a folder of the person's at every login. The app must not be
	running when a folder is granted.

*stop-app* [*--user* _USER_|*all*] _PACKAGE_
	End its processes, and keep its files.

*uninstall-app* [*--user* _USER_|*all*] _PACKAGE_
	End its processes and delete its files. The id is freed once nobody has it.
	With *all*, these verbs go on past a user that fails, name it, and exit with 1.

*clear-app* [*--user* _USER_|*all*] _PACKAGE_
	The same, but the app stays installed. Also takes an account with no
	package, such as *a24*.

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
	Start a user in the background; end every process of a user and its profile, and lock it;
	make a user the current one. Stopping an ephemeral user, or switching away from it, removes it.
	With *--force*, root can stop the current user, after a switch to user 0.

*get-current-user*++
*get-started-user-state* _USER_++
*get-max-users*
	Print an id; BOOTING, RUNNING, RUNNING_LOCKED, STOPPING, SHUTDOWN or, in an
	attached tree, UNKNOWN; the limit.

# LOOKING

*list* *users*|*apps*|*sessions*|*restrictions*|*links*|*permissions*|*usage*|*removed* [*--user* _USER_] [*--guests*] [*--json*]
	Print a table, or a JSON array of objects whose fields are its columns.
	Later releases may add fields. In JSON, a user also has *uid*, *home*, *shell*,
	*groups*, *labels* and *last_login*; without root, that is known only since the boot.
	A user's status is any of disabled, locked,
	expired and leaving. *usage* reads every directory, as *du*(1) does, and its
	JSON is in bytes. So does *removed*, which only root may see.
	An app's *system* means nothing where *system_known* is false.

*show* [*--json*] _USER_
	Print everything about one user.

*whois* [*--json*] _WHO_
	Explain a UID, an account or group name, a package, one of Android's own
	names, such as media_rw, or one of its log
	forms, such as u10a24, u0i20 and u2s1001.

*dump*
	Print the users in the layout of Android 6's dumpsys user.

# ANDROID TREES

*attach* _DIR_++
*detach*
	Publish the names in an Android data directory, which is never changed; go
	back to the host's own registry.

*cat* _FILE_
	Print a text or binary Android XML file as text.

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
	Finish interrupted removals, renamings and wipes, remove ended ephemeral users, and move
	aside directories that belong to no listed user.

*doctor* [*--repair*] [*--json*]
	Check the host and the registry. Exit with 1 if there is a problem; advice is
	not one. *--repair* rebuilds a lost list of users and mends owners, modes,
	reservations and the index. It deletes nothing.

*export* [*--format ldif*] *--base* _DN_ [*--with-hashes*] [*--people-only*] [*--with-host-groups*] [*--since* _FILE_]
	Print the listed accounts and their groups as RFC 2307 entries. With
	*--since*, print the change records that lead from that earlier export to now.
	*--people-only* leaves out apps, profiles and the guest, and with *--with-hashes* it adds
	each password's age. *--with-host-groups* adds the groups in _/etc/group_ that the accounts are in,
	but no system group.

# EXIT STATUS

0 done, 1 refused or failed, 2 wrong usage.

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
