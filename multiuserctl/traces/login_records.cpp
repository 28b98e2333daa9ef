// What logging in leaves: the last login, the count of failures, and sudo's memory of a password.
#include <fcntl.h>
#include <utmp.h>

#include "common/os/fd.h"
#include "common/text/hex.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

// A sparse file with a record for each UID.
struct UidTable {
    const char* path;
    size_t record_size;
};

struct FaillogRecord {
    short count, most;
    char line[12];
    time_t time;
    long lock_time;
};

constexpr UidTable kUidTables[] = {{"/var/log/lastlog", sizeof(lastlog)},
                                   {"/var/log/faillog", sizeof(FaillogRecord)}};

Status inspect_block(Inspection& inspection, const UidTable& table, const Fd& file, UserId user) {
    const auto size = static_cast<off_t>(table.record_size);
    const std::string blank(table.record_size, '\0');
    std::string record = blank;
    for (off_t uid = block_start(user);; ++uid) {
        const off_t data = lseek(file.get(), uid * size, SEEK_DATA);
        uid = data / size;
        if (data < 0 || uid > block_start(user) + AppId::kMax) return {};
        const ssize_t count = pread(file.get(), record.data(), record.size(), uid * size);
        if (count != size || record == blank || !inspection.uids.contains(uid)) continue;
        TRY(inspection.found(concat("the record of UID ", uid, " in ", table.path), [&]() -> Status {
            if (pwrite(file.get(), blank.data(), blank.size(), uid * size) == size) return {};
            return fail_errno("cannot write ", table.path);
        }));
    }
}

std::vector<NamedEntry> login_record_files() {
    std::vector<NamedEntry> places{{"/run/faillock"}};
    // sudo names its records by UID from 1.9.15, and so does sudo-rs.
    for (const char* path :
         {"/run/sudo/ts", "/var/lib/sudo/lectured", "/var/db/sudo/lectured", "/run/sudo-rs/ts"}) {
        places.push_back({.directory = path, .may_go_by_uid = true});
    }
    const auto text = read_file("/etc/security/faillock.conf");
    for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        line = take_field(line, '#');
        if (take_word(line, " \t=") == "dir") places.push_back({std::string(take_word(line, " \t="))});
    }
    return places;
}

}  // namespace

Status inspect_login_records(Inspection& inspection) {
    for (const UidTable& table : kUidTables) {
        const Fd file(open(table.path, (inspection.clears ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK));
        if (!file) continue;
        for (const UserId user : inspection.uids.users()) TRY(inspect_block(inspection, table, file, user));
    }
    return inspect_named(inspection, login_record_files());
}

Status rename_login_records(const Renaming& renaming) {
    return rename_named(renaming, login_record_files());
}

// A person's last login is shown at their next. Counts of failures are not kept.
Status keep_login_records(TraceKeeping& keeping) {
    const UidTable& table = kUidTables[0];
    const Fd file(open(table.path, O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    std::string record(table.record_size, '\0');
    const off_t place =
        off_t{uid_of(*keeping.uids.users().begin(), kShell)} * static_cast<off_t>(table.record_size);
    const bool is_read = file && pread(file.get(), record.data(), record.size(), place) == std::ssize(record);
    if (is_read && record.find_first_not_of('\0') != std::string::npos) {
        keeping.notes.set("lastlog", to_hex(record));
    }
    return {};
}

Status return_login_records(TraceReturn& returning) {
    const UidTable& table = kUidTables[0];
    const std::string record = from_hex(returning.notes.text_of("lastlog")).value_or("");
    const Fd file(record.size() == table.record_size ? open(table.path, O_WRONLY | O_CLOEXEC | O_NONBLOCK)
                                                     : -1);
    const off_t place =
        off_t{uid_of(*returning.uids.users().begin(), kShell)} * static_cast<off_t>(table.record_size);
    if (file && pwrite(file.get(), record.data(), record.size(), place) != std::ssize(record)) {
        note(fail_errno("the last login is not back in ", table.path).message());
    }
    return {};
}

}  // namespace multiuser
