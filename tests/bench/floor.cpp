// The floor: an NSS module that answers every key with the same account.
#include <nss.h>
#include <pwd.h>

#include <array>

namespace {

nss_status constant(passwd* record) {
    static std::array<char, 6> text{"floor"};
    *record = {text.data(), text.data(), 1, 1, text.data(), text.data(), text.data()};
    return NSS_STATUS_SUCCESS;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

nss_status _nss_floor_getpwnam_r(const char* /*name*/, passwd* record, char* /*buffer*/, size_t /*size*/,
                                 int* /*errnop*/) {
    return constant(record);
}

nss_status _nss_floor_getpwuid_r(uid_t /*uid*/, passwd* record, char* /*buffer*/, size_t /*size*/,
                                 int* /*errnop*/) {
    return constant(record);
}
}
#pragma GCC visibility pop
