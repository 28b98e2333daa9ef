#include "multiuserctl/flows/first_passwords.h"

#include <fcntl.h>
#include <algorithm>
#include <cstdio>

#include "common/base/paths.h"
#include "multiuserctl/libraries/sodium.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/rules/passwords.h"

namespace multiuser {
namespace {

bool needs_first_password(const PersonPlan& person) {
    return person.action == PersonPlan::Action::Add && person.hash.empty();
}

// About 70 bits, without the characters that look alike on paper. The capital and the digit suit common
// rules.
Result<std::string> random_password() {
    constexpr std::string_view kLetters = "abcdefghjkmnpqrstuvwxyz";
    if (sodium_init() < 0) return fail("cannot start libsodium");
    std::string password;
    for (const char kind : std::string_view("Aaaa-aaaa-aaaa-aaa9")) {
        const char letter = kLetters[randombytes_uniform(kLetters.size())];
        password += kind == 'a'   ? letter
                    : kind == 'A' ? static_cast<char>(letter - 'a' + 'A')
                    : kind == '9' ? static_cast<char>('2' + randombytes_uniform(8))
                                  : kind;
    }
    return password;
}

}  // namespace

Result<FirstPasswords> FirstPasswords::open(const std::string& path, const Registry& registry) {
    const std::string parent(paths::parent_of(path));
    const std::string name(paths::base_name(path));
    if (name.empty() || name == "-") return fail("--passwords takes the name of a new file");
    FirstPasswords passwords(TRY(Directory::open(parent.empty() ? "." : parent)), name);
    TRY(passwords.take_over(registry));
    return passwords;
}

// Others may be able to write to the directory, so a line counts only if it holds a person's real password.
Status FirstPasswords::take_over(const Registry& registry) {
    const auto file = directory_.status(unfinished_name());
    if (!file || !S_ISREG(file->st_mode) || file->st_uid != 0) return {};
    const std::string text = TRY(directory_.read(unfinished_name()));
    for (CsvReader reader(text, ','); !reader.is_at_end();) {
        const auto record = reader.next();
        if (!record || record->cells.size() != 3) break;
        const auto login = LoginName::parse(record->cells[0]);
        const User* person = login ? registry.catalog().user_with_login(*login) : nullptr;
        const auto stored = person ? TRY(registry.files().read_password(person->id)) : std::nullopt;
        if (stored && matches_hash(record->cells[2], stored->hash)) {
            lines_.push_back(write_csv_line(record->cells));
        }
    }
    return {};
}

Status FirstPasswords::require_room(const RosterPlan& plan) const {
    if (!directory_.has(name_) || std::ranges::none_of(plan.people, needs_first_password)) return {};
    return fail(directory_.path_of(name_), " exists, and may hold passwords that are still needed")
        .advise("name a new file for --passwords");
}

Status FirstPasswords::choose_for(const RosterPlan& plan) {
    Progress progress("choosing passwords", std::ranges::count_if(plan.people, needs_first_password));
    for (const PersonPlan& person : plan.people) {
        if (!needs_first_password(person)) continue;
        std::string password = TRY(random_password());
        std::string hash = TRY(hash_password(password));
        chosen_[person.record.account_name()] = {std::move(password), std::move(hash)};
        progress.advance();
    }
    return {};
}

Status FirstPasswords::hand_out(RosterPlan& plan) {
    for (PersonPlan& person : plan.people) {
        if (!needs_first_password(person)) continue;
        const std::string login = person.record.account_name();
        const auto chosen = chosen_.find(login);
        if (chosen == chosen_.end()) {
            return fail(login, " was removed meanwhile").advise("run the command again");
        }
        person.hash = chosen->second.hash;
        person.must_change_password = true;
        lines_.push_back(write_csv_line({login, person.record.name, chosen->second.password}));
    }
    if (lines_.empty()) return directory_.remove(unfinished_name());
    return directory_.write(unfinished_name(), "login,name,password\n" + join(lines_, ""), kPrivateFile);
}

Result<size_t> FirstPasswords::finish() const {
    if (lines_.empty()) return size_t{0};
    if (renameat2(directory_.fd(), unfinished_name().c_str(), directory_.fd(), name_.c_str(),
                  RENAME_NOREPLACE) != 0) {
        // Some filesystems lack the flag.
        if (errno != EINVAL || directory_.has(name_)) {
            return fail_errno(directory_.path_of(name_))
                .advise("the passwords are in ", directory_.path_of(unfinished_name()));
        }
        TRY(directory_.move(unfinished_name(), directory_, name_));
    }
    TRY(directory_.sync());
    return lines_.size();
}

}  // namespace multiuser
