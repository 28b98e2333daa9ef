#include "multiuserctl/flows/export_record.h"

namespace multiuser {

Result<ExportRecord> ExportRecord::from_entry(const JournalEntry& entry) {
    const XmlNode& details = entry.details;
    const int64_t uid = TRY(details.number("uid")).value_or(0);
    if (uid <= 0 || uid >= UINT32_MAX || !LoginName::parse(details.text_of("name"))) {
        return details.error("expected a name and a uid");
    }
    return ExportRecord{entry.user,
                        details.text_of("name"),
                        static_cast<uint32_t>(uid),
                        details.text_of("storage"),
                        details.text_of("link"),
                        TRY(details.number("copiedAt")).value_or(0)};
}

JournalEntry ExportRecord::to_entry() const {
    return {user,
            {.attributes = {{"name", name},
                            {"uid", concat(uid)},
                            {"storage", storage_folder},
                            {"link", link},
                            {"copiedAt", concat(copied_at)}}}};
}

}  // namespace multiuser
