// The symbols that glibc calls. See nss_multiuser(8).
#include <nss.h>

#include <algorithm>
#include <cstdlib>

#include "nss_multiuser/lookups.h"

#pragma GCC visibility push(default)
extern "C" {
NSS_DECLARE_MODULE_FUNCTIONS(multiuser)
}
#pragma GCC visibility pop

namespace multiuser {
namespace {

constinit Enumeration<passwd> users;
constinit Enumeration<group> groups;
constinit Enumeration<spwd> shadows;

// `errnop` is usually errno itself, so it is stored last, after every destructor of the lookup has run.
nss_status answer(int* errnop, auto lookup) {
    const int callers_errno = errno;
    const Outcome outcome = lookup();
    errno = callers_errno;
    const auto failure = [&](nss_status status, int code) {
        *errnop = code;
        return status;
    };
    switch (outcome) {
        case Outcome::Found:
            return NSS_STATUS_SUCCESS;
        case Outcome::Missing:
            return failure(NSS_STATUS_NOTFOUND, ENOENT);
        case Outcome::BufferTooSmall:
            return failure(NSS_STATUS_TRYAGAIN, ERANGE);
        case Outcome::OutOfMemory:
            return failure(NSS_STATUS_TRYAGAIN, ENOMEM);
        case Outcome::Forbidden:
            return failure(NSS_STATUS_UNAVAIL, EACCES);
        case Outcome::Unreadable:
            break;
    }
    return failure(NSS_STATUS_UNAVAIL, EIO);
}

nss_status rewind(auto& enumeration) {
    enumeration.rewind();
    return NSS_STATUS_SUCCESS;
}

// glibc's growing array of gids.
struct GroupList {
    long& used;
    long& capacity;
    gid_t*& gids;
    long limit;

    [[nodiscard]] Outcome append(gid_t gid) const {
        if (used == capacity) {
            if (limit > 0 && capacity >= limit) return Outcome::Found;
            const long grown = limit > 0 ? std::min(limit, 2 * capacity + 1) : 2 * capacity + 1;
            void* const larger = std::realloc(gids, grown * sizeof(gid_t));
            if (!larger) return Outcome::OutOfMemory;
            gids = static_cast<gid_t*>(larger);
            capacity = grown;
        }
        gids[used++] = gid;
        return Outcome::Found;
    }
};

Outcome add_everybody(const char* name, gid_t primary, const GroupList& list) {
    return with_named_account(name, [&](const Index& /*index*/, const Account& account) {
        // glibc asks every source. Another primary group means a host account of the same name.
        const bool is_ours = primary == account.uid() || primary == static_cast<gid_t>(-1);
        if (!account.has_home() || !is_ours) return Outcome::Missing;
        return list.append(uid_of(account.user.id, kEverybody));
    });
}

}  // namespace
}  // namespace multiuser

using namespace multiuser;

nss_status _nss_multiuser_getpwnam_r(const char* name, passwd* out, char* buffer, size_t size, int* errnop) {
    return answer(errnop, [&] { return look_up_name(name, *out, {buffer, size}); });
}

nss_status _nss_multiuser_getpwuid_r(uid_t uid, passwd* out, char* buffer, size_t size, int* errnop) {
    return answer(errnop, [&] { return look_up_number(uid, *out, {buffer, size}); });
}

nss_status _nss_multiuser_getgrnam_r(const char* name, group* out, char* buffer, size_t size, int* errnop) {
    return answer(errnop, [&] { return look_up_name(name, *out, {buffer, size}); });
}

nss_status _nss_multiuser_getgrgid_r(gid_t gid, group* out, char* buffer, size_t size, int* errnop) {
    return answer(errnop, [&] { return look_up_number(gid, *out, {buffer, size}); });
}

nss_status _nss_multiuser_getspnam_r(const char* name, spwd* out, char* buffer, size_t size, int* errnop) {
    return answer(errnop, [&] { return look_up_name(name, *out, {buffer, size}); });
}

nss_status _nss_multiuser_initgroups_dyn(const char* name, gid_t primary, long* used, long* capacity,
                                         gid_t** gids, long limit, int* errnop) {
    return answer(errnop, [&] { return add_everybody(name, primary, {*used, *capacity, *gids, limit}); });
}

nss_status _nss_multiuser_getpwent_r(passwd* out, char* buffer, size_t size, int* errnop) {
    return answer(errnop, [&] { return users.next(*out, {buffer, size}); });
}

nss_status _nss_multiuser_getgrent_r(group* out, char* buffer, size_t size, int* errnop) {
    return answer(errnop, [&] { return groups.next(*out, {buffer, size}); });
}

nss_status _nss_multiuser_getspent_r(spwd* out, char* buffer, size_t size, int* errnop) {
    return answer(errnop, [&] { return shadows.next(*out, {buffer, size}); });
}

nss_status _nss_multiuser_setpwent(int /*stay_open*/) {
    return rewind(users);
}
nss_status _nss_multiuser_endpwent() {
    return rewind(users);
}
nss_status _nss_multiuser_setgrent(int /*stay_open*/) {
    return rewind(groups);
}
nss_status _nss_multiuser_endgrent() {
    return rewind(groups);
}
nss_status _nss_multiuser_setspent(int /*stay_open*/) {
    return rewind(shadows);
}
nss_status _nss_multiuser_endspent() {
    return rewind(shadows);
}
