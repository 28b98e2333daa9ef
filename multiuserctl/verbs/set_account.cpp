// What usermod, chage and passwd -l do for a local account.
#include <algorithm>

#include "common/os/child.h"
#include "common/os/clock.h"
#include "common/text/date.h"
#include "common/text/unicode.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/host/secret_input.h"
#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/rules/passwords.h"
#include "multiuserctl/tree/data_tree.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/ssh_keys.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

constexpr std::string_view kNoPassword = "*";

bool has_any(const Arguments& arguments, std::string_view options) {
    return std::ranges::any_of(arguments.values,
                               [&](const auto& given) { return lists_word(options, given.first); });
}

bool is_listed_shell(std::string_view path) {
    bool listed = false;
    setusershell();
    while (const char* shell = getusershell()) listed = listed || path == shell;
    endusershell();
    return listed;
}

// chsh's rule. Root may have given the account an unlisted shell on purpose.
Status check_shell_change(const Context& context, const UserFacts& user, const std::string& shell) {
    if (!context.caller.user) return {};
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings, user.id));
    const Account account = TRY(snapshot.account(concat('u', user.id, "_shell")));
    if (!is_listed_shell(shell_of(snapshot.index(), account))) {
        return fail("only root may change the shell that you have").advise("ask root");
    }
    return shell.empty() || is_listed_shell(shell)
               ? Status()
               : fail(shell, " is not in /etc/shells").advise("choose one from that file");
}

Status apply_terms(UserRecord& record, const Arguments& arguments) {
    if (const auto shell = arguments.find("--shell")) {
        if (!shell->empty() && !is_plain_path(*shell)) {
            return wrong_usage("--shell takes an absolute path without colons");
        }
        record.shell = *shell;
    }
    if (const auto date = arguments.find("--expires")) {
        record.expires_on_day = parse_date(*date).value_or(0);
        if (record.expires_on_day == 0 && date != "never") {
            return wrong_usage("--expires takes a date after 1970-01-01, such as 2030-01-31, or never");
        }
    }
    if (const auto text = arguments.find("--max-days")) {
        const int64_t days = parse_integer(*text).value_or(-1);
        if ((days < 0 || days > kMostPasswordDays) && text != "never") {
            return wrong_usage("--max-days takes a number from 0 to ", kMostPasswordDays, ", or never");
        }
        record.max_days = days < 0 ? std::nullopt : std::optional(static_cast<uint32_t>(days));
    }
    return {};
}

Result<std::string> read_hash() {
    const std::string line = TRY(read_secret("Hash"));
    std::string_view hash = trim(line);
    const bool locked = skip(hash, "!");
    if (!is_usable_hash(std::string(hash))) {
        return fail(
            "that is not a hash which this host can check, such as the second field of a shadow line");
    }
    return concat(locked ? "!" : "", hash);
}

Result<std::vector<std::string>> read_keys(const Arguments& arguments, const char* option) {
    if (!arguments.has(option)) return std::vector<std::string>();
    const std::string& path = arguments[option];
    if (path == "-") return parse_public_keys(TRY(read_all(STDIN_FILENO))).within("standard input");
    return parse_public_keys(TRY(read_file(path))).within(arguments.typed_path(option));
}

Status change_password(Registry& registry, UserId id, const Arguments& arguments, const std::string& hash) {
    const uint32_t day = std::max(1U, today());
    Password password =
        TRY(registry.files().read_password(id)).value_or(Password{std::string(kNoPassword), day});
    if (!hash.empty()) password = {hash, day};
    if (arguments.has("--lock") && !password.is_locked()) password.hash = concat("!", password.hash);
    if (arguments.has("--unlock")) password.hash.erase(0, password.hash.find_first_not_of('!'));
    if (password.hash.empty()) password.hash = std::string(kNoPassword);
    if (arguments.has("--must-change")) {
        if (password.hash.ends_with(kNoPassword)) {
            return fail("it has no password to change").advise("first set one with passwd");
        }
        password.changed_on_day = 0;
    }
    return registry.set_password(id, password.hash == kNoPassword ? std::nullopt : std::optional(password));
}

Status store_account(const Context& context, UserId id, const Arguments& arguments, const std::string& hash) {
    Registry registry = TRY(Registry::open_for(context.settings, {id}));
    UserRecord record = *TRY(registry.catalog().live_user(id));
    TRY(apply_terms(record, arguments));
    const uint32_t callers_end = context.caller.user ? context.caller.user->expires_on_day : 0;
    if (arguments.has("--expires") && callers_end != 0 && !record.has_expired(callers_end)) {
        return fail("that is later than your own account's expiry, on ", format_date(callers_end))
            .advise("ask root");
    }
    constexpr uint32_t kNoEnd = UINT32_MAX;
    const uint32_t callers_days =
        context.caller.user ? context.caller.user->max_days.value_or(kNoEnd) : kNoEnd;
    if (arguments.has("--max-days") && record.max_days.value_or(kNoEnd) > callers_days) {
        return fail("that is longer than your own password lasts, which is ", count_of(callers_days, "day"))
            .advise("ask root");
    }
    if (has_any(arguments, "--hash --lock --unlock --must-change")) {
        TRY(change_password(registry, id, arguments, hash));
    }
    TRY(registry.edit_user(id,
                           [&](UserFile& file) { static_cast<void>(apply_terms(file.record, arguments)); }));
    TRY(registry.publish());
    return arguments.has("--subids") ? give_subordinate_ids(record.account_name(), id) : Status();
}

}  // namespace

Status verbs::set_account(Context& context, const Arguments& arguments) {
    if (arguments.values.size() == 1) {
        return wrong_usage("say what to set").advise("see: multiuserctl set-account --help");
    }
    if (int{arguments.has("--hash")} + int{arguments.find("--ssh-key") == "-"} +
            int{arguments.find("--remove-ssh-key") == "-"} >
        1) {
        return wrong_usage("standard input can give the hash or the keys, not both");
    }
    const UserFacts user = TRY(find_fresh_user(context, arguments["USER"]));
    if (user.id == kOwner) return fail("user 0 has no login account").advise("name a person");
    if (user.is_guest() && arguments.has("--ssh-key")) return fail("the guest cannot log in remotely");
    if (const auto shell = arguments.find("--shell")) TRY(check_shell_change(context, user, *shell));
    if (has_any(arguments, "--ssh-key --remove-ssh-key")) TRY(require_files_in_reach(context.settings, user));
    const std::string hash = arguments.has("--hash") ? TRY(read_hash()) : std::string();
    const auto keys = TRY(read_keys(arguments, "--ssh-key"));
    const auto old_keys = TRY(read_keys(arguments, "--remove-ssh-key"));

    TRY(store_account(context, user.id, arguments, hash));
    context.events.report(Event::InfoChanged, user.id);
    if (const std::string shell = arguments.find("--shell").value_or("");
        !shell.empty() && !is_runnable(shell)) {
        note(shell, " cannot be run, so the account has no shell until it can");
    }
    if (has_any(arguments, "--ssh-key --hash")) {
        TRY(make_own_home(context, user.id, is_inside_hook() ? IfLocked::Leave : IfLocked::Wait));
    }
    if (keys.empty() && old_keys.empty()) return {};
    const Directory home = TRY(reach_persons_home(TRY(DataTree::open(context.settings.data_dir)), user.id));
    if (!old_keys.empty()) TRY(withdraw_keys(home, user.id, old_keys));
    return keys.empty() ? Status() : authorize_keys(home, user.id, keys);
}

}  // namespace multiuser
