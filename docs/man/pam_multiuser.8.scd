pam_multiuser(8)

# NAME

pam_multiuser - give Android-style accounts their homes and storage

# SYNOPSIS

*pam_multiuser.so* [*debug*] [*skip_others*]

# DESCRIPTION

This module sets up each login of one of multiuser's accounts. It makes the home, mounts
the user's storage at _/sdcard_, and puts a boxed app in its box.

An account is multiuser's if both its name and its UID agree with the index that
*multiuserctl*(1) writes. For any other account the module returns PAM_IGNORE, even if
the registry is damaged.

# OPTIONS

*debug*
	Log when multiuserctl is run, and why storage is not idmapped.

*skip_others*
	Only tell our accounts from others. The module returns PAM_IGNORE for ours, and
	PAM_USER_UNKNOWN for any other. With the control *[ignore=ignore default=1]*, the
	next line of the stack then runs only for our accounts.

# MODULE TYPES PROVIDED

*account*
	Refuses the login in these cases:

	- The user is disabled or expired, or is being created or removed.
	- The account is only a name, or belongs to an app that is not installed.
	- A host account has the same UID.
	- The account may not log in this way, as the guest may not over ssh.
	- Root has locked the guest.
	- The user is encrypted and locked, and this login has not given its password.

*session*
	Repeats those checks, starts the user, and makes the home if it is missing. Then it
	enters a new mount namespace, and mounts the user's storage at
	_/storage/emulated/<id>_, which is where _/sdcard_ leads.

	Apps and the guest get no_new_privs, lose their inheritable capabilities, and
	cannot use TIOCSTI or TIOCLINUX. A boxed app gets its box and its lent folders. A
	limited user gets its control group. When the last login ends, the guest is wiped,
	and an ephemeral user is removed.

	A host account that was named to *multiuserctl link-account* gets only the storage.
	If that fails, the account gets a message, and logs in without the storage.

	The calling program must open the session as root, on the thread that starts the
	login. What a person mounts is shared with the host. What an app or the guest mounts
	is not.

	A program may open several sessions in turn. Each new session drops the previous
	one's mounts. But confinement cannot be dropped. After serving an app or the guest,
	the program can open sessions only for apps and the guest. After serving a boxed app,
	it can open none. After serving a user with no_camera, it can open none for anyone
	who may use a camera.

*auth*
	Succeeds with no password in three cases:

	- The guest logs in at a service in *guest_services* that names a terminal or a display.
	- The guest's own screen locker asks.
	- A person uses *su*(1) to reach one of their own apps, or one of their profile's.

	If a person has a login name, every password fails for the name uN_shell. In all other
	cases, *pam_unix*(8) decides.

	For a locked user, this module asks for the password first, and the session then
	unlocks the user. If another module refuses that session, the user is locked again.

*password*
	Sets a person's password. Anyone but root must give the old password, and
	*pam_faillock*(8) counts a wrong one. The new password must meet the options *minlen*,
	*obscure* and *remember* on pam_unix's line in the stack.

# RETURN VALUES

*PAM_IGNORE*
	The account is not ours. From auth, it can also mean that a password is needed.

*PAM_PERM_DENIED*
	A rule refuses the login or the change of password, and says which.

*PAM_SYSTEM_ERR*
	The login cannot be set up, and says why. PAM_SESSION_ERR is not used, because
	*sudo*(8) runs the command after it.

*PAM_AUTH_ERR*, *PAM_AUTHTOK_ERR*
	The first means that the old password is wrong. The second means that the new one is
	weak, or could not be stored.

# ENVIRONMENT

A session sets EXTERNAL_STORAGE, EMULATED_STORAGE_SOURCE,
EMULATED_STORAGE_TARGET and MULTIUSER_USER_ID.

# EXAMPLES

On Debian and Ubuntu, run *pam-auth-update --enable multiuser multiuser-auth*.
There are two profiles because auth must come before pam_unix, and Debian's
password stack needs pam_unix first. For Fedora, RHEL and Arch, run the script that _install.md_ names.
Elsewhere, add these lines to the shared stack. Put each where no other line jumps over it:

```
auth      sufficient  pam_multiuser.so   # first
account   required    pam_multiuser.so
password  [success=done ignore=ignore default=die] pam_multiuser.so
session   required    pam_multiuser.so   # before pam_systemd
```

With that control, the password line goes directly above pam_unix's.

*runuser*(1) reads no shared stack: add the session line to
_/etc/pam.d/runuser_. *multiuserctl doctor* checks the result.

# SEE ALSO

*multiuserctl*(1), *multiuser.conf*(5), *nss_multiuser*(8), *pam.d*(5)
