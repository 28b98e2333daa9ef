#include "multiuserctl/output/ldif.h"

#include <algorithm>
#include <map>
#include <set>

#include "common/text/base64.h"
#include "common/text/decode.h"
#include "multiuserctl/libraries/sodium.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

void print_ldif_line(std::string_view name, std::string_view value) {
    const bool is_safe = std::ranges::all_of(value, [](char c) { return c >= ' ' && c <= '~'; }) &&
                         value.find_first_of(" :<") != 0 && !value.ends_with(' ');
    print_raw(is_safe ? concat(name, ": ", value, '\n') : concat(name, ":: ", to_base64(value), '\n'));
}

void begin_record(const std::string& dn, std::string_view change = "") {
    print_raw("\n");
    print_ldif_line("dn", dn);
    if (!change.empty()) print_ldif_line("changetype", change);
}

void print_entry(const LdifEntry& entry, std::string_view change) {
    begin_record(entry.dn, change);
    for (const auto& [name, value] : entry.attributes) print_ldif_line(name, value);
}

void print_modification(const LdifEntry& before, const LdifEntry& after) {
    using Values = std::set<std::string_view>;
    std::map<std::string_view, std::pair<Values, Values>> values;
    for (const auto& [name, value] : before.attributes) values[name].first.insert(value);
    for (const auto& [name, value] : after.attributes) values[name].second.insert(value);
    std::erase_if(values, [](const auto& entry) { return entry.second.first == entry.second.second; });
    if (!values.empty()) begin_record(after.dn, "modify");
    // Replacing with nothing deletes, and can be sent twice.
    for (const auto& [name, both] : values) {
        print_ldif_line("replace", name);
        for (const std::string_view value : both.second) print_ldif_line(name, value);
        print_raw("-\n");
    }
}

Result<std::string> read_ldif_value(std::string_view rest) {
    const bool is_encoded = skip(rest, ":");
    rest = trim(rest);
    if (!is_encoded) return std::string(rest);
    std::string value(rest.size(), '\0');
    size_t size = 0;
    if (sodium_base642bin(reinterpret_cast<unsigned char*>(value.data()), value.size(), rest.data(),
                          rest.size(), nullptr, &size, nullptr, sodium_base64_VARIANT_ORIGINAL) != 0) {
        return fail("not base64");
    }
    value.resize(size);
    return value;
}

}  // namespace

Result<std::vector<LdifEntry>> parse_ldif(std::string_view bytes) {
    const std::string text = TRY(decode_text(bytes));
    if (!trim(text).starts_with("version: 1")) {
        return fail("not an earlier export, which begins with \"version: 1\"");
    }
    std::vector<LdifEntry> entries;
    size_t number = 0;
    for (std::string_view rest = text; !rest.empty();) {
        std::string line(take_field(rest, '\n'));
        const size_t first = ++number;
        for (; !line.empty() && skip(rest, " "); ++number) line += take_field(rest, '\n');
        if (trim(line).empty() || line.starts_with('#')) continue;
        std::string_view fields = line;
        const std::string name(take_field(fields, ':'));
        if (name == line) return fail("line ", first, ": expected NAME: VALUE");
        if (name == "changetype") {
            return fail("line ", first, ": these are changes").advise("give a whole export");
        }
        std::string value = TRY(read_ldif_value(fields).within("line ", first));
        if (name == "dn") {
            entries.push_back({std::move(value)});
        } else if (!entries.empty()) {
            entries.back().attributes.emplace_back(name, std::move(value));
        }
    }
    return entries;
}

void print_ldif(const std::vector<LdifEntry>& entries) {
    print_raw("version: 1\n");
    for (const LdifEntry& entry : entries) print_entry(entry, "");
}

void print_ldif_changes(const std::vector<LdifEntry>& before, const std::vector<LdifEntry>& after) {
    std::map<std::string_view, const LdifEntry*> earlier;
    std::set<std::string_view> kept;
    for (const LdifEntry& entry : before) earlier[entry.dn] = &entry;
    for (const LdifEntry& entry : after) kept.insert(entry.dn);
    print_raw("version: 1\n");
    for (const LdifEntry& entry : before) {
        if (!kept.contains(entry.dn)) begin_record(entry.dn, "delete");
    }
    for (const LdifEntry& entry : after) {
        if (const auto found = earlier.find(entry.dn); found != earlier.end()) {
            print_modification(*found->second, entry);
        } else {
            print_entry(entry, "add");
        }
    }
}

}  // namespace multiuser
