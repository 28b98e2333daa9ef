// System V shared memory, message queues and semaphores.
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/shm.h>

#include "common/os/fd.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

struct IpcKind {
    const char* table;
    int (*remove)(int id);
};

constexpr IpcKind kIpcKinds[] = {
    {"/proc/sysvipc/shm", [](int id) { return shmctl(id, IPC_RMID, nullptr); }},
    {"/proc/sysvipc/msg", [](int id) { return msgctl(id, IPC_RMID, nullptr); }},
    {"/proc/sysvipc/sem", [](int id) { return semctl(id, 0, IPC_RMID); }},
};

Status inspect_ipc_kind(Inspection& inspection, const IpcKind& kind) {
    const std::string table = TRY(if_present(read_file(kind.table))).value_or("");
    std::string_view rows = table;
    const std::string_view heading = take_field(rows, '\n');
    while (!rows.empty()) {
        std::string_view row = take_field(rows, '\n');
        std::string_view columns = heading;
        int id = -1;
        bool theirs = false;
        for (size_t position = 0; !trim(columns).empty(); ++position) {
            const std::string_view column = take_word(columns);
            const int64_t value = parse_integer(take_word(row)).value_or(-1);
            if (position == 1) id = static_cast<int>(value);
            // The creator keeps its rights over an object that it has given away.
            if (column == "uid" || column == "cuid") {
                theirs = theirs || inspection.uids.contains(static_cast<uint32_t>(value));
            }
        }
        if (!theirs) continue;
        TRY(inspection.found(concat("objects in ", kind.table), [&]() -> Status {
            if (kind.remove(id) == 0 || errno == EINVAL || errno == EIDRM) return {};
            return fail_errno("cannot remove ", id, " of ", kind.table);
        }));
    }
    return {};
}

}  // namespace

Status inspect_ipc(Inspection& inspection) {
    for (const IpcKind& kind : kIpcKinds) TRY(inspect_ipc_kind(inspection, kind));
    return {};
}

}  // namespace multiuser
