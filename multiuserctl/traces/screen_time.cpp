// What timekpr-next keeps for each account: its allowed hours, and the time that it has used.
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

constexpr const char* kAllowedHours = "/var/lib/timekpr/config";
constexpr const char* kUsedTime = "/var/lib/timekpr/work";

// timekpr-next falls back on the ".prev" copy when the file itself is missing.
const NamedEntry kScreenTimeFiles[] = {
    {.directory = kAllowedHours, .suffix = ".conf", .prefix = "timekpr."},
    {.directory = kAllowedHours, .suffix = ".conf.prev", .prefix = "timekpr."},
    {kUsedTime, ".time"},
    {kUsedTime, ".time.prev"},
};

// The sections are called [NAME] and [NAME.PLAYTIME].
std::string with_sections_renamed(std::string_view text, const Renaming& renaming) {
    std::string renamed;
    while (!text.empty()) {
        const std::string_view line = take_field(text, '\n');
        std::string_view rest = line;
        const bool is_section =
            skip(rest, concat('[', renaming.from)) && lists_word("] .PLAYTIME]", trim(rest));
        renamed += is_section ? concat('[', renaming.to, rest, '\n') : concat(line, '\n');
    }
    return renamed;
}

}  // namespace

Status inspect_screen_time(Inspection& inspection) {
    return inspect_named(inspection, kScreenTimeFiles);
}

Status rename_screen_time(const Renaming& renaming) {
    TRY(rename_named(renaming, kScreenTimeFiles));
    for (const NamedEntry& place : TRY(existing_places(kScreenTimeFiles))) {
        const Directory directory = TRY(Directory::open(place.directory));
        const std::string name = place.name_for(renaming.to);
        if (const auto text = TRY(if_present(directory.read(name)))) {
            TRY(directory.write(name, with_sections_renamed(*text, renaming),
                                Ownership::of(TRY(directory.status(name)))));
        }
    }
    return {};
}

Status keep_screen_time(TraceKeeping& keeping) {
    return keeping.label.empty() ? Status() : keep_named(keeping, kScreenTimeFiles);
}

Status return_screen_time(TraceReturn& returning) {
    return return_named(returning, kScreenTimeFiles);
}

}  // namespace multiuser
