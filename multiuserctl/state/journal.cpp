#include "multiuserctl/state/journal.h"

#include "common/base/paths.h"
#include "multiuserctl/state/old_journals.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {
namespace {

constexpr std::string_view kEntryRoot = "task";

Result<std::optional<Directory>> open_journal() {
    return if_present(Directory::open_trusted(paths::kJournal));
}

}  // namespace

std::string task_for(std::string_view kind, UserId user) {
    return concat(kind, '.', user);
}

std::optional<UserId> user_of_task(std::string_view kind, std::string_view task) {
    return skip(task, kind) && skip(task, ".") ? UserId::parse(task) : std::nullopt;
}

bool is_in_journal(const std::string& task) {
    return access(concat(paths::kJournal, '/', task).c_str(), F_OK) == 0;
}

Status Journal::begin(const std::string& task, const JournalEntry& entry) const {
    XmlDocument document = XmlDocument::with_root(kEntryRoot);
    document.root().attributes = entry.details.attributes;
    document.root().set("user", concat(entry.user));
    document.root().set("userCreated", concat(TRY(files_.read_user(entry.user)).created));
    const Directory parent = TRY(Directory::open_trusted(paths::kPublishedDir, true));
    const Directory journal =
        TRY(parent.ensure(std::string(paths::base_name(paths::kJournal)), kPrivateDirectory));
    TRY(parent.sync());
    return journal.write(task, write_xml(document), kPrivateFile);
}

Status Journal::end(const std::string& task) const {
    const auto remove_from = [&](const Directory& directory) -> Status {
        if (!directory.has(task)) return {};
        TRY(directory.remove(task));
        return directory.sync();
    };
    if (is_name_of_old_journal(task)) TRY(remove_from(files_.users()));
    const auto journal = TRY(open_journal());
    return journal ? remove_from(*journal) : Status();
}

Status Journal::reject(const std::string& task, std::string_view reason) const {
    const std::string because = concat(reason, ", so nothing that it says was done");
    if (is_name_of_old_journal(task)) TRY(move_aside(files_.users(), task, files_.users(), because));
    const auto journal = TRY(open_journal());
    return journal ? move_aside(*journal, task, *journal, because) : Status();
}

bool Journal::has(const std::string& task) const {
    return is_in_journal(task) || (is_name_of_old_journal(task) && files_.users().has(task));
}

Result<std::optional<JournalEntry>> Journal::read(const std::string& task) const {
    const auto journal = TRY(open_journal());
    const auto bytes = journal ? TRY(if_present(journal->read(task))) : std::nullopt;
    if (!journal || !bytes) {
        if (!is_name_of_old_journal(task)) return std::nullopt;
        return read_old_journal(files_, task);
    }
    const std::string path = journal->path_of(task);
    const auto document = parse_xml(*bytes, kEntryRoot).within(path);
    if (!document) return document.error().advise("mend the file, or delete it");
    const XmlNode& details = document->root();
    const auto id = UserId::from(TRY(details.number("user").within(path)));
    if (!id) return fail(path, ": it names no user").advise("mend the file, or delete it");
    // The data directory may have been replaced since, by one that has another user under this id.
    const auto user = TRY(if_present(files_.read_user(*id)));
    if (user && TRY(details.number("userCreated").within(path)) == user->created) {
        return JournalEntry{*id, details};
    }
    TRY(reject(task, concat("it is about another user ", *id, " than the registry's")));
    return std::nullopt;
}

Result<std::set<UserId>> Journal::users_with(std::string_view kind) const {
    std::set<UserId> users;
    for (const auto& [id, task] : TRY(tasks_by_user())) {
        if (user_of_task(kind, task)) users.insert(id);
    }
    for (const std::string& task : TRY(files_.users().list())) {
        if (const auto id = user_of_task(kind, task); id && is_name_of_old_journal(task)) users.insert(*id);
    }
    return users;
}

Result<std::multimap<UserId, std::string>> Journal::tasks_by_user() const {
    std::multimap<UserId, std::string> tasks;
    const auto journal = TRY(open_journal());
    for (const std::string& task : journal ? TRY(journal->list()) : std::vector<std::string>()) {
        if (const auto id = user_of_task(task.substr(0, task.find('.')), task)) tasks.emplace(*id, task);
    }
    return tasks;
}

}  // namespace multiuser
