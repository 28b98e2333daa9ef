#include "common/identity/identity.h"

#include <algorithm>
#include <iterator>

#include "common/identity/fixed_ids.h"

namespace multiuser {
namespace {

// Ten thousand ids, spelled <owner><letter><offset><suffix>.
struct Range {
    Kind kind;
    uint32_t first;
    std::string_view letter;
    std::string_view suffix;
};

constexpr Range kRanges[] = {
    {Kind::App, kFirstApp, "a", ""},           {Kind::CacheGroup, 20000, "a", "_cache"},
    {Kind::ExternalGroup, 30000, "a", "_ext"}, {Kind::ExternalCacheGroup, 40000, "a", "_ext_cache"},
    {Kind::SharedGroup, 50000, "a", ""},       {Kind::Isolated, 90000, "i", ""},
};

const Range* range_of(AppId app) {
    for (const Range& range : kRanges) {
        if (app.value() >= range.first && app.value() < range.first + kAppCount) return &range;
    }
    return nullptr;
}

const FixedId* fixed_id(AppId app) {
    const auto* found = std::ranges::lower_bound(kFixedIds, app.value(), {}, &FixedId::app);
    return found != std::end(kFixedIds) && found->app == app.value() ? found : nullptr;
}

bool is_oem(AppId app) {
    return app.value() / 100 == 29 || app.value() / 1000 == 5;
}

std::optional<Kind> kind_of(UserId user, AppId app) {
    const bool owner = user == kOwner;
    if (const Range* range = range_of(app)) {
        if (range->kind == Kind::SharedGroup && !owner) return std::nullopt;
        return range->kind;
    }
    if (app == kEverybody) return Kind::Everybody;
    if (app == kShell && !owner) return Kind::Login;
    if (const FixedId* fixed = fixed_id(app); fixed && (owner || fixed->in_every_block)) return Kind::Fixed;
    if (owner && is_oem(app)) return Kind::Oem;
    return std::nullopt;
}

// The app id that the part after "uN_" or "all_" spells.
std::optional<AppId> parse_app(std::string_view text, bool shared) {
    for (const Range& range : kRanges) {
        std::string_view rest = text;
        if ((range.kind == Kind::SharedGroup) != shared || !skip(rest, range.letter)) continue;
        const auto offset = take_number(rest);
        if (offset && *offset < kAppCount && rest == range.suffix) return AppId::from(range.first + *offset);
    }
    if (shared) return std::nullopt;
    for (const FixedId& fixed : kFixedIds) {
        if (text == fixed.name) return AppId::from(fixed.app);
    }
    return std::nullopt;
}

}  // namespace

std::optional<Identity> Identity::from_number(uint32_t number) {
    const auto user = UserId::from(number / kBlockSize);
    if (!user) return std::nullopt;
    const AppId app = app_of(number);
    const auto kind = kind_of(*user, app);
    if (!kind) return std::nullopt;
    return Identity(*user, app, *kind);
}

std::optional<Identity> Identity::from_name(std::string_view name) {
    std::optional<UserId> user = kOwner;
    std::optional<AppId> app;
    if (skip(name, "u")) {
        user = UserId::from(take_number(name));
        if (user && skip(name, "_")) app = parse_app(name, false);
    } else if (skip(name, "all_")) {
        app = parse_app(name, true);
    } else if (skip(name, "oem_")) {
        app = AppId::parse(name);
        if (app && !is_oem(*app)) return std::nullopt;
    }
    return user && app ? from_number(uid_of(*user, *app)) : std::nullopt;
}

ShortText Identity::name() const {
    ShortText name;
    if (kind_ == Kind::Oem) return name << "oem_" << app_.value();
    if (kind_ == Kind::SharedGroup) {
        name << "all_";
    } else {
        name << "u" << user_.value() << "_";
    }
    if (const Range* range = range_of(app_)) {
        return name << range->letter << app_.value() - range->first << range->suffix;
    }
    return name << fixed_id(app_)->name;
}

bool Identity::is_group_only() const {
    return kind_ == Kind::Everybody || kind_ == Kind::CacheGroup || kind_ == Kind::ExternalGroup ||
           kind_ == Kind::ExternalCacheGroup || kind_ == Kind::SharedGroup;
}

bool Identity::is_served(OwnerIds owner_ids) const {
    if (user_ != kOwner || owner_ids == OwnerIds::All) return true;
    return owner_ids == OwnerIds::Apps &&
           (kind_ == Kind::App || kind_ == Kind::Isolated || kind_ == Kind::Everybody);
}

}  // namespace multiuser
