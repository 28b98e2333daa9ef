#include "multiuserctl/state/old_journals.h"

#include "common/base/paths.h"

namespace multiuser {
namespace {

// An adoption writes each of these anew, and no tree can set a change time. So what came with the tree is
// older than all of them.
bool came_with_tree(const RegistryFiles& files, const struct stat& journal) {
    if (!files.users().has(paths::kAdoptedOriginals)) return false;
    for (const char* name : {"users/userlist.xml", "users/0.xml", paths::kPackageList}) {
        const auto file = files.system().status(name);
        if (file && std::pair(file->st_ctim.tv_sec, file->st_ctim.tv_nsec) <
                        std::pair(journal.st_ctim.tv_sec, journal.st_ctim.tv_nsec)) {
            return false;
        }
    }
    return true;
}

// The file is one line: "ID OLD NEW".
Result<JournalEntry> parse_old_renaming(std::string_view words) {
    const auto id = UserId::parse(take_word(words));
    const std::string from(take_word(words));
    const std::string to(take_word(words));
    if (!id || to.empty()) return fail("expected ID OLD NEW").advise("mend the file, or delete it");
    return JournalEntry{*id, {.attributes = {{"from", from}, {"to", to}}}};
}

Result<JournalEntry> parse_old_import(UserId id, std::string_view bytes) {
    return JournalEntry{id, TRY(parse_xml(bytes, "import")).root()};
}

}  // namespace

bool is_name_of_old_journal(std::string_view name) {
    return name == kRenamingTask || user_of_task(kImportingTask, name);
}

Result<std::optional<JournalEntry>> read_old_journal(const RegistryFiles& files, const std::string& name) {
    const auto file = TRY(if_present(files.users().status(name)));
    if (!file) return std::nullopt;
    if (!S_ISREG(file->st_mode) || !only_root_can_write(*file) || came_with_tree(files, *file)) {
        TRY(Journal(files).reject(name, "multiuserctl did not write it on this host"));
        return std::nullopt;
    }
    const std::string bytes = TRY(files.users().read(name));
    const auto imported = user_of_task(kImportingTask, name);
    return TRY((imported ? parse_old_import(*imported, bytes) : parse_old_renaming(bytes))
                   .within(files.users().path_of(name)));
}

}  // namespace multiuser
