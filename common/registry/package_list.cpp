#include "common/registry/package_list.h"

#include <algorithm>
#include <set>

#include "common/text/decode.h"

namespace multiuser {
namespace {

// The fifth field is Android's SELinux label, where we sign our own lines. The tenth is the installer.
constexpr size_t kLabelField = 4;
constexpr size_t kInstallerField = 9;
constexpr size_t kMostPackages = 20000;
constexpr std::string_view kOurLabel = "multiuser";
constexpr std::string_view kOurSystemLabel = "multiuser:system";

std::vector<std::string_view> fields_of(std::string_view line) {
    std::vector<std::string_view> fields;
    for (auto field = take_word(line); !field.empty(); field = take_word(line)) fields.push_back(field);
    return fields;
}

Result<Package> parse_package(std::vector<std::string_view> fields) {
    if (fields.size() < 4) {
        return fail("a package's line has at least 4 fields, and this has ", fields.size());
    }
    const auto name = PackageName::parse(fields[0]);
    if (!name) return fail('"', fields[0].substr(0, 60), "\" is not a package name");
    const auto id = AppId::from(parse_integer(fields[1]));
    if (!id) return fail('"', fields[1].substr(0, 40), "\" is not an app id");

    fields.resize(kInstallerField + 1);
    const auto field_is = [&](size_t field, std::string_view word) {
        return same_ignoring_case(fields[field], word);
    };
    if (field_is(kLabelField, kOurLabel)) return Package{*name, *id, false, false};
    const bool system = field_is(kLabelField, kOurSystemLabel) || field_is(kInstallerField, "@system") ||
                        field_is(kInstallerField, "@product");
    return Package{*name, *id, system, true, !system && fields[kInstallerField].empty()};
}

}  // namespace

Result<PackageList> PackageList::parse(std::string_view bytes, const OnBadRecord& on_bad_record) {
    const std::string text = TRY(decode_text(bytes));
    PackageList list;
    std::set<PackageName> seen;
    size_t usual_fields = kLabelField + 2;
    size_t number = 0;
    for (std::string_view rest = text; !rest.empty();) {
        const bool terminated = rest.find('\n') != std::string_view::npos;
        const std::string_view line = trim(take_field(rest, '\n'));
        ++number;
        if (line.empty()) continue;
        if (line.find('\0') != std::string_view::npos) {
            TRY(on_bad_record(fail("line ", number, ": zero bytes, which a crash can leave")));
            continue;
        }
        if (line.starts_with('#')) {
            // The file is written back as UTF-8.
            if (declared_encoding(line).empty()) list.lines_.emplace_back(line);
            continue;
        }
        const auto fields = fields_of(line);
        auto package = parse_package(fields);
        if (!terminated && fields.size() < usual_fields) package = fail("the file is cut off");
        if (package && !seen.insert(package->name).second) package = fail(package->name, " is listed twice");
        if (seen.size() > kMostPackages) return fail("more packages than the limit of ", kMostPackages);
        if (!package) {
            TRY(on_bad_record(package.error().within("line ", number)));
            continue;
        }
        usual_fields = fields.size();
        list.packages_.push_back(package.take());
        list.lines_.emplace_back(line);
    }
    return list;
}

std::optional<size_t> PackageList::position_of(const PackageName& name) const {
    const auto found = std::ranges::find(packages_, name, &Package::name);
    return found == packages_.end() ? std::nullopt : std::optional<size_t>(found - packages_.begin());
}

void PackageList::put(const PackageName& name, AppId id, bool system, std::string_view data_dir) {
    erase(name);
    packages_.push_back({name, id, system, system});
    lines_.push_back(concat(name, ' ', id, " 0 ", data_dir, "/user/0/", name, ' ',
                            system ? kOurSystemLabel : kOurLabel, " none 0 0 0 ",
                            system ? "@system" : "@null"));
}

void PackageList::erase(const PackageName& name) {
    std::erase_if(packages_, [&](const Package& package) { return package.name == name; });
    std::erase_if(lines_, [&](std::string_view line) { return take_word(line) == name.value(); });
}

std::string PackageList::serialize() const {
    return join(lines_, "\n") + '\n';
}

}  // namespace multiuser
