// What pam_multiuser asks for. Passwords arrive on standard input, each ended by a zero byte.
#include <crypt.h>

#include <memory>

#include "common/login/admission.h"
#include "common/os/clock.h"
#include "multiuserctl/lifecycle/logins.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/registry.h"
#include "multiuserctl/store/snapshot.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

constexpr int64_t kMillisecondsPerDay = 86400000;

Result<UserId> user_of_login(const Context& context, const std::string& name) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    const Account account = TRY(snapshot.account(name));
    if (account.identity.kind() != Kind::Login) return fail("only a login account has a password");
    return account.user.id;
}

Result<std::string> hash_of_input(const char* setting) {
    const std::string password = TRY(read_all(STDIN_FILENO));
    if (password.c_str()[0] == '\0') return fail("the password is empty");
    const auto work = std::make_unique<crypt_data>();
    const char* hash = crypt_rn(password.c_str(), setting, work.get(), sizeof(crypt_data));
    if (!hash) return fail_errno("cannot hash the password");
    return hash;
}

bool equal_in_constant_time(std::string_view a, std::string_view b) {
    unsigned difference = a.size() == b.size() ? 0 : 1;
    for (size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
        difference |= static_cast<unsigned char>(a[i] ^ b[i]);
    }
    return difference == 0;
}

}  // namespace

// Also judges the account, since on a full disk the module is left with the old index.
Status verbs::pam_refresh(Context& context, const Arguments& arguments) {
    const Snapshot first = TRY(Snapshot::fresh(context.settings));
    const auto identity = Identity::from_name(arguments["ACCOUNT"]);
    const UserId id = identity ? identity->user() : TRY(first.account(arguments["ACCOUNT"])).user.id;
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings, id));
    return admit_account(snapshot.index(), TRY(snapshot.account(arguments["ACCOUNT"])));
}

Status verbs::pam_open(Context& context, const Arguments& arguments) {
    return open_login(context, arguments["ACCOUNT"], arguments.find("RECORD"));
}

Status verbs::pam_close(Context& context, const Arguments& arguments) {
    const auto id = UserId::parse(arguments["USER"]);
    return id ? close_login(context, *id) : wrong_usage("expected a user id");
}

Status verbs::pam_watch(Context& context, const Arguments& arguments) {
    const auto id = UserId::parse(arguments["USER"]);
    return id ? watch_logins(context, *id) : wrong_usage("expected a user id");
}

Status verbs::pam_check_password(Context& context, const Arguments& arguments) {
    const UserId id = TRY(user_of_login(context, arguments["ACCOUNT"]));
    const auto stored = TRY(TRY(RegistryFiles::open(context.settings.data_dir)).read_password(id));
    if (!stored) return fail("it has no password yet, so only root can set one");
    const auto offered = hash_of_input(stored->hash.c_str());
    return offered && equal_in_constant_time(*offered, stored->hash) ? Status()
                                                                     : fail("the current password is wrong");
}

Status verbs::pam_set_password(Context& context, const Arguments& arguments) {
    const UserId id = TRY(user_of_login(context, arguments["ACCOUNT"]));
    // With no prefix, libcrypt picks the host's default method and a random salt.
    std::array<char, CRYPT_GENSALT_OUTPUT_SIZE> setting{};
    if (!crypt_gensalt_rn(nullptr, 0, nullptr, 0, setting.data(), setting.size())) {
        return fail_errno("cannot make a salt");
    }
    const auto today = static_cast<uint32_t>(std::max<int64_t>(1, milliseconds_now() / kMillisecondsPerDay));
    const Password password{TRY(hash_of_input(setting.data())), today};

    Registry registry = TRY(Registry::open(context.settings, Reading::Minimum));
    TRY(registry.catalog().live_user(id));
    TRY(registry.set_password(id, password));
    log_line(concat("changed the password of user ", id));
    return registry.publish();
}

}  // namespace multiuser
