#include "multiuserctl/archive/backup_reader.h"

#include <linux/limits.h>

#include <array>
#include <unordered_set>

#include "common/base/paths.h"

namespace multiuser {
namespace {

// The rules for the files of one tree. It keeps a short hash of each path, and not the path.
class TreeRules {
public:
    TreeRules() { crypto_shorthash_keygen(key_.data()); }

    Status admit(const FileEntry& entry) {
        const bool is_directory = entry.same_as.empty() && S_ISDIR(entry.mode);
        if (seen_.empty()) {
            seen_.insert(mark_of("", true));
            return entry.path.empty() && is_directory ? Status() : fail("its directory does not come first");
        }
        const std::string_view parent = paths::parent_of(entry.path);
        const std::string_view name = paths::base_name(entry.path);
        if (!directory_.starts_with(parent) || name.empty() || name == "." || name == "..") {
            return fail("not in a directory that came before it");
        }
        if (name.size() > NAME_MAX) return fail("its name is too long");
        if (seen_.contains(mark_of(entry.path, !is_directory)) ||
            seen_.contains(mark_of(entry.path, is_directory))) {
            return fail("it comes twice");
        }
        TRY(admit_type(entry));
        seen_.insert(mark_of(entry.path, is_directory));
        directory_ = is_directory ? entry.path + '/' : std::string(parent);
        return {};
    }

private:
    Status admit_type(const FileEntry& entry) const {
        if (!entry.same_as.empty()) {
            return seen_.contains(mark_of(entry.same_as, false))
                       ? Status()
                       : fail("cannot link it to ", entry.same_as, ", which is no file that came before it");
        }
        if (S_ISLNK(entry.mode)) {
            const size_t length = entry.link_target.size();
            return length > 0 && length < PATH_MAX ? Status() : fail("a link that is empty or too long");
        }
        return S_ISREG(entry.mode) || S_ISDIR(entry.mode) || S_ISFIFO(entry.mode) || entry.is_whiteout()
                   ? Status()
                   : fail("a device or a socket");
    }

    [[nodiscard]] uint64_t mark_of(std::string_view path, bool is_directory) const {
        uint64_t hash = 0;
        crypto_shorthash(reinterpret_cast<unsigned char*>(&hash),
                         reinterpret_cast<const unsigned char*>(path.data()), path.size(), key_.data());
        return is_directory ? ~hash : hash;
    }

    std::array<unsigned char, crypto_shorthash_KEYBYTES> key_{};
    std::unordered_set<uint64_t> seen_;
    std::string directory_;  // The deepest one that is still open, with a last slash.
};

// Makes the entry's paths relative to its tree, and returns the tree's name.
Result<std::string> take_top(FileEntry& entry) {
    std::string_view rest = entry.path;
    std::string top(take_field(rest, '/'));
    if (top == Manifest::kHomes) {
        // Our own files beside the homes all start with a dot.
        const std::string_view name = take_field(rest, '/');
        top += concat('/', name);
        if (name.empty() || name.starts_with('.') || name.size() > NAME_MAX) {
            return fail(top, ": not a home's name");
        }
    } else if (top != Manifest::kStorage) {
        return fail(entry.path, ": no part of a backup");
    }
    if (!entry.same_as.empty()) {
        if (!entry.same_as.starts_with(top + '/') || entry.same_as == top + '/') {
            return fail(entry.path, ": a hard link that leads outside ", top);
        }
        entry.same_as.erase(0, top.size() + 1);
    }
    entry.path = std::string(rest);
    return top;
}

}  // namespace

bool is_name_of_home(std::string_view name) {
    const auto place = parse_place(name);
    return (place && (place == kShell || is_app(*place))) || PackageName::parse(name);
}

Result<BackupReader> BackupReader::open(int input, FileSink* witness) {
    BackupReader reader(TRY(PaxReader::open(input)), witness);
    reader.manifest_ = TRY(Manifest::parse(TRY(reader.read_record(Manifest::kName))).within(Manifest::kName));
    reader.user_ = TRY(UserFile::parse(TRY(reader.read_record(Manifest::kUserMember)), reader.manifest_.user)
                           .within(Manifest::kUserMember))
                       .record;
    return reader;
}

Result<std::string> BackupReader::read_record(const char* name) {
    const auto entry = TRY(archive_->next());
    if (!entry || entry->path != name) {
        return fail("not a backup of a user: ", name, " is not where it belongs");
    }
    return read_small_file(*entry);
}

Result<std::string> BackupReader::read_small_file(const FileEntry& entry) {
    std::string bytes = TRY(archive_->read_small_file(entry));
    if (witness_) TRY(send_whole_file(*witness_, entry, bytes));
    return bytes;
}

Result<BackupContents> BackupReader::read_files(Progress& progress, const OpenTree& open_tree) {
    BackupContents contents;
    contents.rights.has_subordinate_ids = manifest_.subordinate_uids || manifest_.subordinate_gids;
    std::set<std::string> tops_seen;
    std::string current_top;
    TreeRules rules;
    FileSink* sink = nullptr;
    while (auto member = TRY(archive_->next())) {
        FileEntry& entry = *member;
        if (entry.path == paths::kPassword) {
            contents.password = TRY(Password::parse(TRY(read_small_file(entry))).within(entry.path));
            continue;
        }
        if (entry.path == paths::kIcon) {
            contents.icon = TRY(read_small_file(entry));
            continue;
        }
        contents.rights.notice(entry);
        if (witness_) TRY(witness_->begin(entry));
        const std::string stored_path = entry.path;
        if (const std::string top = TRY(take_top(entry)); top != current_top) {
            if (!tops_seen.insert(top).second) return fail(top, " comes twice");
            current_top = top;
            rules = TreeRules();
            sink = open_tree ? TRY(open_tree(top)) : nullptr;
        }
        TRY(rules.admit(entry).within(stored_path));
        ++contents.files;
        progress.advance();
        if (sink) TRY(sink->begin(entry));
        TRY(pass_data(sink, progress, contents));
    }
    return contents;
}

Status BackupReader::pass_data(FileSink* sink, Progress& progress, BackupContents& contents) {
    while (true) {
        const auto [offset, bytes] = TRY(archive_->read());
        for (FileSink* each : {witness_, sink}) {
            if (each) TRY(bytes.empty() ? each->end() : each->write(offset, bytes));
        }
        if (bytes.empty()) return {};
        contents.bytes += bytes.size();
        progress.add_bytes(bytes.size());
    }
}

}  // namespace multiuser
