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

This module makes multiuser's accounts and groups known to programs such as *id*(1) and
*ls*(1). It reads them from the index that *multiuserctl*(1) writes.

A UID is the user's id times 100000, plus an app id. In the names below, N is a
user id, and M runs from 0 to 9999.

*uN_aM*
	An app account, with app id 10000 + M.

*uN_shell*, or the user's login name
	The person's own account, with app id 2000. User 0 has none. If the
	person has a login name, a lookup of either name returns that.

*uN_iM*, *uN_system*, *uN_media_rw* and others
	Names that show as the owners of files. Nobody can log in to them.

*uN_everybody*
	A group, with app id 9997. The person and all apps get it through
	*initgroups*(3). Its list of members is empty.

*uN_aM_cache*, *uN_aM_ext*, *uN_aM_ext_cache*, *all_aM*
	Groups only.

Each account has a group of the same name and number. Enumeration lists login
accounts, and apps that are installed or have a home. The *owner_ids* setting limits user 0's names,
and no id below 1000 is ever answered.

The module links libc alone, takes no lock, keeps no descriptor and reads no
environment variable. A change is visible to the next lookup.

# RETURN VALUES

If there is no index, every lookup finds nothing.

If the index is damaged, a lookup that must be ours returns "unavailable". That means a
name such as u10_a24, or an id above 99999. Any other lookup finds nothing.

A person's shadow entry is "unavailable" to a caller who may not read _/etc/shadow_.

# FILES

_/var/lib/multiuser/index_, _/var/lib/multiuser/shadow_
	*multiuserctl sync* rebuilds both. Running programs have them mapped into memory.
	So if you replace one, use a rename, and never write to it in place.

# SEE ALSO

*multiuserctl*(1), *multiuser.conf*(5), *nsswitch.conf*(5), *pam_multiuser*(8)
