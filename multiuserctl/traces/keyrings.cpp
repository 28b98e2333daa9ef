// The keyrings that the kernel keeps for a UID after its last process has ended.
#include <linux/keyctl.h>
#include <sys/syscall.h>

#include "common/os/child.h"
#include "common/os/fd.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

long keyctl(int operation, long first, long second = 0) {
    return syscall(SYS_keyctl, operation, first, second, 0, 0);
}

// Emptied rather than destroyed: a login that is arriving has already linked them to its session.
// An owner can forbid emptying, and then they are destroyed after all.
bool empty_keyring(long keyring) {
    return keyctl(KEYCTL_CLEAR, keyring) == 0 || keyctl(KEYCTL_INVALIDATE, keyring) == 0;
}

// Returns whether there was anything in them. The real UID alone chooses which ones a process gets.
Result<bool> visit_keyrings(uint32_t uid, bool empty) {
    const std::string held = TRY(run_in_child([&]() -> Result<std::string> {
        const long persistent = keyctl(KEYCTL_GET_PERSISTENT, uid, KEY_SPEC_PROCESS_KEYRING);
        if (setresuid(uid, 0, 0) != 0) return fail_errno("cannot take UID ", uid);
        const auto size_of = [](long keyring) {
            return syscall(SYS_keyctl, KEYCTL_READ, keyring, nullptr, 0, 0) /
                   static_cast<long>(sizeof(int32_t));
        };
        // The session keyring always holds the user's own.
        const bool holds_keys = size_of(KEY_SPEC_USER_KEYRING) > 0 ||
                                size_of(KEY_SPEC_USER_SESSION_KEYRING) > 1 ||
                                (persistent > 0 && size_of(persistent) > 0);
        if (empty) {
            for (const long keyring : {long{KEY_SPEC_USER_KEYRING}, long{KEY_SPEC_USER_SESSION_KEYRING}}) {
                // A keyring that can be neither emptied nor revoked takes no new key either. So it can pass
                // on only what was planted there.
                if (!empty_keyring(keyring)) {
                    log_line(fail_errno("cannot empty a keyring of ", uid).message());
                }
            }
            keyctl(KEYCTL_LINK, KEY_SPEC_USER_KEYRING, KEY_SPEC_USER_SESSION_KEYRING);
            if (persistent > 0) empty_keyring(persistent);
        }
        if (persistent > 0 && (empty || size_of(persistent) == 0)) keyctl(KEYCTL_INVALIDATE, persistent);
        return holds_keys ? "keys" : "";
    }));
    return !held.empty();
}

}  // namespace

Status inspect_keyrings(Inspection& inspection) {
    std::set<uint32_t> owners;
    // A container may hide this file, and still let its accounts keep keys.
    const auto table = read_file("/proc/key-users");
    if (!table || table->empty()) owners = inspection.uids.likely;
    for (std::string_view rest = table ? std::string_view(*table) : ""; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        owners.insert(static_cast<uint32_t>(parse_integer(trim(take_field(line, ':'))).value_or(0)));
    }
    for (const uint32_t uid : owners) {
        if (!inspection.uids.contains(uid)) continue;
        if (TRY(visit_keyrings(uid, inspection.clears)) && !inspection.clears) {
            TRY(inspection.found(concat("keys in the kernel keyrings of UID ", uid)));
        }
    }
    return {};
}

}  // namespace multiuser
