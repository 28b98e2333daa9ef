// The users, laid out as by Android 6's dumpsys user.
#include <fmt/format.h>

#include <algorithm>

#include "common/login/user_runtime.h"
#include "common/os/clock.h"
#include "common/registry/user_file.h"
#include "multiuserctl/android/android_tree.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

// As Android's TimeUtils writes it: "+2d3h4m5s6ms ago".
std::string age_of(int64_t then, int64_t now) {
    if (then <= 0) return "<unknown>";
    std::string text = now < then ? "-" : "+";
    int64_t rest = now < then ? then - now : now - then;
    for (const auto& [unit, size] : {std::pair('d', 86400000), {'h', 3600000}, {'m', 60000}, {'s', 1000}}) {
        if (rest >= size || text.size() > 1) text += concat(rest / size, unit);
        rest %= size;
    }
    return concat(text, rest, "ms ago");
}

struct UserTimes {
    int64_t created = 0;
    int64_t last_logged_in = 0;
};

// These times come from the user's file. They are not in the index, which anyone can read.
UserTimes read_times(const Directory& users, UserId id, bool attached) {
    const std::string name = concat(id, ".xml");
    for (const std::string& copy : attached ? copies_of(name) : std::vector{name}) {
        const auto bytes = users.read(copy);
        if (const auto file = bytes ? UserFile::parse(*bytes, id) : bytes.error()) {
            return {file->created, file->last_logged_in};
        }
    }
    return {};
}

}  // namespace

Status verbs::dump(Context& context, const Arguments& /*arguments*/) {
    const Snapshot snapshot = TRY(Snapshot::fresh_for_all(context.settings));
    const std::string path = concat(snapshot.index().settings().data_dir, "/system/users");
    const Directory users =
        TRY(snapshot.is_attached() ? Directory::open_foreign(path) : Directory::open_trusted(path));
    const int64_t now = milliseconds_now();
    say("Users:");
    snapshot.index().for_each<UserEntry>([&](const UserEntry& user) {
        if (!context.caller.may_manage(user)) return;
        const UserTimes times = read_times(users, user.id, snapshot.is_attached());
        say(fmt::format("  UserInfo{{{}:{}:{:x}}} serialNo={}{}", user.id.value(), user.name, user.flags,
                        user.serial.value(), user.partial ? " <partial>" : ""));
        say("    Created: ", age_of(times.created, now));
        say("    Last logged in: ", age_of(std::max(times.last_logged_in, last_login_of(user.id)), now));
    });
    return snapshot.intact();
}

}  // namespace multiuser
