pam_multiuser(8)

# NAME

pam_multiuser - give Android-style accounts their homes and storage

# SYNOPSIS

*pam_multiuser.so* [*debug*] [*skip_others*]

# DESCRIPTION

The module acts on accounts whose name and UID both agree with the index that
*multiuserctl*(1) publishes. For any other account it returns PAM_IGNORE,
whatever state the registry is in.

# OPTIONS

*debug*
	Log when multiuserctl is run, and why storage is not idmapped.

*skip_others*
	Do nothing but sort: return PAM_IGNORE for our accounts, and PAM_USER_UNKNOWN
	for any other. Under *[ignore=ignore default=1]*, the next line is then for
	our accounts alone.

# MODULE TYPES PROVIDED

*account*
	Refuses a disabled, expired or partial user, an account that is only a name, an app
	that is not installed, a UID that the host also uses, and the routes that a
	guest, an app, a restricted user or the second name uN_shell may not take.
	Refuses a guest that root has locked, and an encrypted user that is locked,
	unless this login has given its password.

*session*
	Repeats those checks. Starts the user and makes the home if need be. Enters a
	new mount namespace, and mounts the user's storage at
	_/storage/emulated/<id>_, where _/sdcard_ leads. App accounts and the guest
	get no_new_privs, lose inheritable capabilities, and are refused TIOCSTI and
	TIOCLINUX. A sandboxed app gets its box, with its lent folders, and a limited user its control group.
	The end of the last login
	wipes a guest, and removes an ephemeral user.

	A host account named by *multiuserctl link-account* gets the storage only. If
	that fails, it gets a message and logs in without.

	The calling program must open the session as root, on the thread that starts
	the login. A person's other mounts are shared with the host; an app's and the
	guest's are not. A program that opens sessions in turn is rid of the last one's
	mounts at the next. Once it has served an app or the guest, it is refused any
	session but theirs, a host account's too. After a sandboxed app it is refused
	every one, and after a user with no_camera, anyone who may use one.

*auth*
	Succeeds with no password for the guest at a service in *guest_services* that
	names a terminal or a display, for the guest's own screen locker, and
	for a person who uses *su*(1) to reach their own or their profile's app.
	Makes every password fail for uN_shell, if the account has a login name.
	Otherwise it leaves the decision to *pam_unix*(8). For a locked user it asks for
	the password first, and the session then unlocks the user. If another module
	refuses that session, the user is locked again.

*password*
	Sets a login account's password. Anyone but root must give the old one, and
	meet the *minlen*, *obscure* and *remember* of pam_unix's line in the stack.
	A wrong old password is counted by the host's *pam_faillock*(8).

# RETURN VALUES

*PAM_IGNORE*
	Not one of our accounts; or, from auth, a password is needed.

*PAM_PERM_DENIED*
	A rule refuses the login or the change of password, and says which.

*PAM_SYSTEM_ERR*
	The login cannot be set up, and says why. PAM_SESSION_ERR is not used, because
	*sudo*(8) runs the command after it.

*PAM_AUTH_ERR*, *PAM_AUTHTOK_ERR*
	The old password is wrong; the new one is weak, or could not be stored.

# ENVIRONMENT

A session sets EXTERNAL_STORAGE, EMULATED_STORAGE_SOURCE,
EMULATED_STORAGE_TARGET and MULTIUSER_USER_ID.

# EXAMPLES

On Debian and Ubuntu, run *pam-auth-update --enable multiuser multiuser-auth*.
There are two profiles because auth must come before pam_unix, and Debian's
password stack needs pam_unix first. For Fedora, RHEL and Arch, run the script that _install.md_ names.
Elsewhere, add these lines to the shared stack, outside any line's jump:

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
