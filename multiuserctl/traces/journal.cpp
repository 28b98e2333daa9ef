// The journal files that journald keeps for each UID, and lets that UID read.
#include <endian.h>
#include <fcntl.h>

#include "common/base/paths.h"
#include "common/os/fd.h"
#include "multiuserctl/host/glob.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

constexpr const char* kJournals = "/var/log/journal";
constexpr int kJournalctlMilliseconds = 20000;

struct JournalFile {
    std::string path;
    bool is_active;  // journald may be writing to it.
};

// The count stands at a fixed place in the header of every version of the format.
bool has_entries(const std::string& path) {
    constexpr off_t kEntryCountOffset = 152;
    const Fd file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW));
    uint64_t count = 0;
    return pread(file.get(), &count, sizeof count, kEntryCountOffset) != sizeof count || count != 0;
}

// journald opens an empty file in place of each that it rotates. Deleting that would only make it rotate
// again.
std::vector<JournalFile> journals_of(const UidSet& uids) {
    std::vector<JournalFile> files;
    for (std::string& path : files_matching(concat(kJournals, "/*/user-*.journal*"))) {
        std::string_view name = paths::base_name(path);
        skip(name, "user-");
        const auto uid = take_number(name);
        const bool is_active = name == ".journal";
        if (uid && uids.contains(static_cast<uint32_t>(*uid)) && (!is_active || has_entries(path))) {
            files.push_back({std::move(path), is_active});
        }
    }
    return files;
}

Status ask_journald(const char* option) {
    if (!is_systemd_running() || access("/run/systemd/journal/socket", F_OK) != 0) return {};
    return run_program({"/bin/journalctl", option}, Deadline(kJournalctlMilliseconds));
}

}  // namespace

Status inspect_journal(Inspection& inspection) {
    if (access(kJournals, F_OK) != 0) return {};
    if (inspection.clears) {
        // What they logged last may still be on its way.
        TRY(ask_journald("--sync"));
        if (std::ranges::any_of(journals_of(inspection.uids), &JournalFile::is_active)) {
            TRY(ask_journald("--rotate"));
        }
    }
    for (const JournalFile& file : journals_of(inspection.uids)) {
        TRY(inspection.found(file.path, [&]() -> Status {
            if (unlink(file.path.c_str()) == 0 || errno == ENOENT) return {};
            return fail_errno("cannot remove ", file.path);
        }));
    }
    return {};
}

}  // namespace multiuser
