#include "multiuserctl/cli/delegation.h"

#include <sys/mman.h>

#include <cstdlib>

#include "common/login/admission.h"
#include "common/os/child.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/verbs/lookup.h"

namespace multiuser {
namespace {

// No verb opens an argument of these kinds; a shell's PATH is only stored.
constexpr std::string_view kKindsOfText =
    "USER NAME PACKAGE PERMISSION... KEY VALUE WHAT WHO SIZE NUMBER PERCENT DATE DAYS PATH";
constexpr std::string_view kKindsOfFile = "FILE PNG";

// What the value of an operand or an option stands for, as the help spells it.
std::string_view kind_of_argument(const std::string& name) {
    const Option* option = find_option(name);
    return option ? option->value : name;
}

// The id replaces the word, because "current" or a login name could mean someone else by the time that the
// verb looks.
Result<Target> pin_target(const Context& context, const Command& command, Arguments& arguments) {
    if (is_for_all(arguments) || arguments.has("--guests")) return kAllUsers;
    std::optional<Target> target;
    for (auto& [name, word] : arguments.values) {
        if (kind_of_argument(name) != "USER") continue;
        if (target) return fail(command.name, " names two users, so it is refused under --as-caller");
        const UserFacts user = TRY(find_fresh_user(context, word));
        word = concat(user.id);
        target = target_of(certain(context.caller.user), user);
    }
    return target.value_or(lists_word(command.options, "--user") ? kSelf : kNoUser);
}

Status become_caller(const Caller& caller) {
    const UserId id = certain(caller.user).id;
    return become_account(uid_of(id, kShell), {uid_of(id, kShell), uid_of(id, kEverybody)});
}

Status copy_files_as_caller(const Caller& caller, Arguments& arguments) {
    for (auto& [name, path] : arguments.values) {
        if (kind_of_argument(name).empty() || lists_word(kKindsOfText, kind_of_argument(name))) continue;
        // A guess either way would be wrong for some verb, so a new kind must be put in one of the two lists.
        if (!lists_word(kKindsOfFile, kind_of_argument(name))) {
            return fail("--as-caller does not know whether ", kind_of_argument(name), " is text or a file");
        }
        const std::string bytes = TRY(run_in_child([&, &original = path]() -> Result<std::string> {
            TRY(become_caller(caller));
            return original == "-" ? read_all(STDIN_FILENO) : read_file(original);
        }));
        Fd copy(memfd_create("argument", MFD_CLOEXEC));
        if (!copy) return fail_errno("cannot copy ", path);
        TRY(write_all(copy.get(), bytes).within(path));
        std::string typed = path == "-" ? "standard input" : path;
        path = concat("/proc/self/fd/", copy.get());
        arguments.copies[name] = {std::move(typed), std::move(copy)};
    }
    return {};
}

}  // namespace

Result<Caller> sudo_caller(const Settings& settings) {
    const char* text = std::getenv("SUDO_UID");
    const int64_t uid = parse_integer(text ? text : "").value_or(-1);
    if (uid < 0 || uid >= UINT32_MAX) {
        return fail("--as-caller works only under sudo").advise("run: sudo multiuserctl --as-caller COMMAND");
    }
    if (uid == 0) return Caller();

    const auto identity = Identity::from_number(static_cast<uint32_t>(uid));
    const Snapshot snapshot =
        TRY(Snapshot::fresh(settings, identity ? std::optional(identity->user()) : std::nullopt));
    const auto account = our_account(snapshot.index(), static_cast<uint32_t>(uid));
    if (!account || account->identity.kind() != Kind::Login) {
        return fail("--as-caller serves only a user's own login account, and UID ", uid, " is not one")
            .advise("run it as a person, or as root without --as-caller");
    }
    TRY(admit_account(snapshot.index(), *account));
    // Anyone can be the guest, so nothing is done in its name.
    if (account->user.is_guest()) {
        return fail("--as-caller does not serve the guest").advise("log in as a person");
    }
    return Caller{std::string(account->name.value()), account->user};
}

Status admit_delegated(const Context& context, const Command& command, Arguments& arguments) {
    Request request{command.name, {}, kNoUser};
    for (const auto& [name, value] : arguments.values) {
        if (find_option(name)) request.options.push_back(name);
    }
    if (std::empty(command.grants)) return context.caller.require_root(command.name);
    if (arguments.has("--tree") && command.access != Access::Change) {
        return context.caller.require_root(concat(command.name, " --tree"))
            .error()
            .advise("without sudo, it reads any tree that you can read");
    }
    request.target = TRY(pin_target(context, command, arguments));
    TRY(require_grant(command.grants, context.caller, request));
    if (command.access != Access::Unprivileged) return copy_files_as_caller(context.caller, arguments);
    TRY(become_caller(context.caller));
    release_output();
    return {};
}

}  // namespace multiuser
