nss_multiuser(8)

# NAME

nss_multiuser - resolve Android-style account and group names

# SYNOPSIS

In _/etc/nsswitch.conf_, last on each line:

```
passwd: files multiuser
group:  files multiuser
shadow: files multiuser
```

# DESCRIPTION

The module answers for the users that *multiuserctl*(1) has published. An id is
the user's id times 100000, plus an app id. M runs from 0 to 9999.

*uN_aM*
	An app account, with app id 10000 + M.

*uN_shell*, or the user's login name
	The person's own account, with app id 2000. User 0 has none. Either
	name is answered with the login name, if there is one.

*uN_iM*, *uN_system*, *uN_media_rw* and others
	Names for file owners, with no login.

*uN_everybody*
	A group, with app id 9997. App and login accounts get it through
	*initgroups*(3); its member list is empty.

*uN_aM_cache*, *uN_aM_ext*, *uN_aM_ext_cache*, *all_aM*
	Groups only.

Each account has a group of the same name and number. Enumeration lists login
accounts, and apps that are installed or have a home. The *owner_ids* setting limits user 0's names,
and no id below 1000 is ever answered.

The module links libc alone, takes no lock, keeps no descriptor and reads no
environment variable. A change is visible to the next lookup.

# RETURN VALUES

With no index, every lookup is a plain miss. With a damaged one, a computed name
or an id outside user 0's block is "unavailable", and any other key is a miss.
A login account's shadow entry is unavailable to a caller who may not read
_/etc/shadow_.

# FILES

_/var/lib/multiuser/index_, _/var/lib/multiuser/shadow_
	Rebuilt by *multiuserctl sync*. Replace them by rename, never in place:
	programs have them mapped.

# SEE ALSO

*multiuserctl*(1), *multiuser.conf*(5), *nsswitch.conf*(5), *pam_multiuser*(8)
