// Fills an empty directory from entries that cannot be trusted. Each goes into a directory that this
// writer has made and still holds open, so no path or link can lead outside.
#pragma once

#include <functional>
#include <set>

#include "common/os/directory.h"
#include "multiuserctl/archive/file_entry.h"

namespace multiuser {

struct OwnerChange {
    // Nothing for an id that means nothing here. Its file goes to root, or its group to `own_group`, and it
    // is left out of ACLs.
    std::function<std::optional<uint32_t>(uint32_t)> uid, gid;
    uint32_t own_group = 0;
    // If false, only the attributes that a file's owner could have set are kept.
    bool keeps_all_attributes = false;
    // If set, only a file that had this owner keeps its setuid and setgid bits.
    std::optional<uint32_t> set_id_owner = {};
};

// Names the first few files that something befell, and counts the rest.
class FileWarnings {
public:
    void add(const std::string& warning);
    void say_the_rest() const;

private:
    size_t count_ = 0;
};

struct WriterWarnings {
    FileWarnings foreign;  // A file named an id or a privilege that it may not have here.
    FileWarnings unheld;   // The disk cannot hold one of its attributes.

    void say_the_rest() const {
        foreign.say_the_rest();
        unheld.say_the_rest();
    }
};

class TreeWriter : public FileSink {
public:
    // Only root may be able to reach into `top` until finish().
    TreeWriter(const Directory& top, OwnerChange owners, WriterWarnings& warnings)
        : top_(top), owners_(std::move(owners)), warnings_(warnings) {}

    Status begin(const FileEntry& entry) override;
    Status write(int64_t offset, std::string_view bytes) override;
    Status end() override;
    Status finish();

private:
    struct Level {
        size_t path_size;
        FileEntry entry;  // Applied on leaving it, or its default ACL would pass to what it holds.
    };

    Status create(const std::string& name);
    Status link_to_first_name(const std::string& name) const;
    Status leave_directory();
    Status apply(const FileEntry& entry, int file, const std::string& name = "");
    // Returns whether the file may have them all. `mode` is narrowed if the disk cannot hold its ACL.
    Result<bool> set_attributes(const FileEntry& entry, int file, const std::string& name,
                                mode_t& mode) const;
    [[nodiscard]] std::string path_of(const FileEntry& entry) const;

    const Directory& top_;
    OwnerChange owners_;
    WriterWarnings& warnings_;
    std::vector<Level> levels_;
    std::string path_;  // Of here_.
    Fd here_;
    FileEntry current_;
    Fd file_;
    std::set<std::string> left_out_;
};

}  // namespace multiuser
