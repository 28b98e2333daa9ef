#include "common/registry/user_record.h"

#include "common/text/scan.h"
#include "common/text/unicode.h"

namespace multiuser {

std::string place_name(AppId place) {
    if (is_app(place)) return concat('a', place.value() - kFirstApp);
    return place == kHomesPlace ? "homes" : place == kStoragePlace ? "storage" : "home";
}

std::optional<AppId> parse_place(std::string_view name) {
    for (const AppId place : {kHomesPlace, kStoragePlace, kShell}) {
        if (same_ignoring_case(name, place_name(place))) return place;
    }
    const auto offset = skip(name, "a") ? AppId::parse(name) : std::nullopt;
    return offset && offset->value() < kAppCount ? AppId::from(kFirstApp + offset->value()) : std::nullopt;
}

std::string_view cut_to_name_length(std::string_view text) {
    std::string_view rest = text;
    for (size_t count = 0; count < kLongestDisplayName && !rest.empty(); ++count) take_character(rest);
    return text.substr(0, text.size() - rest.size());
}

Status check_display_name(std::string_view name) {
    if (cut_to_name_length(name) != name) {
        return fail("a name may have at most ", kLongestDisplayName, " characters");
    }
    while (!name.empty()) {
        const auto character = take_character(name);
        if (!character) return fail("the name is not valid UTF-8");
        if (!xml_can_hold(*character)) return fail("the name has a control character that XML cannot hold");
    }
    return {};
}

}  // namespace multiuser
