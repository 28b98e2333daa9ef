#include "multiuserctl/registry/retired.h"

#include "common/base/paths.h"
#include "common/text/decode.h"
#include "multiuserctl/registry/reserve.h"

namespace multiuser {
namespace {

constexpr std::string_view kHeading = "# What has had a holder, in the order in which it was freed.\n";
constexpr size_t kMostRetiredLogins = 1000;
// A wipe of the guest takes a serial too, so the count of serials can be far higher than the count of users.
constexpr uint32_t kMostGuessedPastHighest = 100;

template <class Item>
void move_to_end(std::vector<Item>& items, const Item& item) {
    std::erase(items, item);
    items.push_back(item);
}

template <class Item>
bool append_parsed(std::vector<Item>& items, const std::optional<Item>& item) {
    if (item) items.push_back(*item);
    return item.has_value();
}

// Earlier releases, and Android, gave out the lowest free id.
Retired guess_retired(const Catalog& catalog, IdRange range) {
    Retired guess;
    const int64_t serials_used = catalog.list.next_serial - UserList().next_serial;
    const uint32_t highest = std::max(range.first, catalog.list.ids.rbegin()->value());
    const int64_t end = std::min<int64_t>(range.first + serials_used, highest + kMostGuessedPastHighest);
    for (int64_t number = range.first; number < end; ++number) {
        const auto id = UserId::from(number);
        if (id && !catalog.list.ids.contains(*id)) guess.users.push_back(*id);
    }
    std::set<uint32_t> apps;
    for (const Package& package : catalog.packages.all()) {
        if (is_app(package.id)) apps.insert(package.id.value());
    }
    for (uint32_t id = kFirstApp; !apps.empty() && id < *apps.rbegin(); ++id) {
        if (!apps.contains(id)) guess.apps.push_back(certain(AppId::from(id)));
    }
    return guess;
}

}  // namespace

Result<Retired> Retired::parse(std::string_view bytes) {
    const std::string text = TRY(decode_text(bytes));
    if (trim(text).empty()) return fail("the file is empty");
    Retired retired;
    size_t number = 0;
    for (std::string_view rest = text; !rest.empty();) {
        ++number;
        std::string_view line = take_field(rest, '\n');
        line = take_field(line, '#');
        const std::string_view kind = take_word(line);
        const std::string_view value = trim(line);
        const auto is = [&](std::string_view word) { return same_ignoring_case(kind, word); };
        if (kind.empty() ||
            (is("user") && value != "0" && append_parsed(retired.users, UserId::parse(value))) ||
            (is("app") && append_parsed(retired.apps, AppId::parse(value))) ||
            (is("login") && append_parsed(retired.logins, LoginName::parse(value)))) {
            continue;
        }
        return fail("line ", number, ": expected user ID, app ID or login NAME");
    }
    return retired;
}

Result<Retired> Retired::read(const RegistryFiles& files, const Catalog& catalog, IdRange range) {
    const auto bytes = TRY(if_present(files.users().read(paths::kRetired)));
    if (!bytes) return guess_retired(catalog, range);
    auto retired = parse(*bytes).within(files.users().path_of(paths::kRetired));
    return retired ? std::move(retired) : retired.error().advise("mend the file, or delete it");
}

std::string Retired::serialize() const {
    std::string text(kHeading);
    for (const UserId id : users) text += concat("user ", id, '\n');
    for (const AppId id : apps) text += concat("app ", id, '\n');
    for (const LoginName& login : logins) text += concat("login ", login, '\n');
    return text;
}

Status Retired::write(const RegistryFiles& files) const {
    return write_or_draw(files.users(), paths::kRetired, serialize(), kPrivateFile);
}

void Retired::add(UserId id) {
    move_to_end(users, id);
}

void Retired::add(AppId id) {
    move_to_end(apps, id);
}

void Retired::add(const LoginName& login) {
    move_to_end(logins, login);
    if (logins.size() > kMostRetiredLogins) logins.erase(logins.begin());
}

}  // namespace multiuser
