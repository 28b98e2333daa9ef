#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/backing_up.h"
#include "multiuserctl/host/replacement.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {

Status verbs::backup_user(Context& context, const Arguments& arguments) {
    const UserFacts user = TRY(find_fresh_user(context, arguments["USER"]));
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    if (snapshot.is_attached()) {
        return fail("an attached tree is Android's to back up")
            .advise("copy it with tar, or first run: multiuserctl detach");
    }
    if (user.id == kOwner) {
        return fail("user 0 belongs to this host").advise("back it up with the whole data directory");
    }
    TRY(require_files_in_reach(context.settings, user));
    if (TRY(has_open_login(user.id))) {
        note("user ", user.id, " is logged in, so a file may be caught half written",
             user.is_ephemeral() ? "" : "; stop-user avoids that");
    }
    for (const UserFacts& member : snapshot.with_profiles(user)) {
        if (member.id != user.id) note("its profile, user ", member.id, ", needs a backup of its own");
    }

    const auto fill_for = [&](int output) {
        return [&, output](BackupWriter& backup) {
            return add_user_to_backup(context, user, backup, output,
                                      arguments.has("--strict") ? IfChanged::Fail : IfChanged::Name);
        };
    };
    if (const std::string& path = arguments["FILE"]; path != "-") {
        TRY(replace_file(path, [&](int file) { return write_and_read_back(file, fill_for(file)); }));
        say("Success: backed up user ", user.id);
        return {};
    }
    if (isatty(STDOUT_FILENO)) {
        return wrong_usage("standard output is a terminal").advise("name a file, or use a pipe");
    }
    // The backup holds the password's hash, and the shell has made the file with whatever mode the umask
    // allows.
    if (struct stat output = {}; fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode)) {
        fchmod(STDOUT_FILENO, 0600);
    }
    return write_checked_stream(STDOUT_FILENO, fill_for(STDOUT_FILENO));
}

}  // namespace multiuser
