// One file of a tree on its way from a reader to a writer, either of which may be a disk or an archive.
#pragma once

#include <sys/stat.h>

#include <ctime>
#include <vector>

#include "common/base/result.h"

namespace multiuser {

struct DataExtent {
    int64_t offset;
    int64_t length;
};

struct FileEntry {
    std::string path;  // From the top of the tree, whose own is empty.
    mode_t mode = 0;
    uint32_t uid = 0;
    uint32_t gid = 0;
    timespec accessed{};
    timespec modified{};
    int64_t size = 0;
    std::string link_target;
    std::string same_as;  // For a hard link, the path of the first name.
    std::vector<std::pair<std::string, std::string>> attributes;  // ACLs too, in the kernel's form.
    std::vector<DataExtent> extents;                              // What is not a hole.
    dev_t device = 0;

    // This is how an overlay filesystem marks a deleted file. It is no device, and any account can make one.
    [[nodiscard]] bool is_whiteout() const { return S_ISCHR(mode) && device == 0; }
};

// A label is given by the host's policy. XFS shows root each ACL a second time, raw, and a copy of that would
// undo the change of its ids.
inline bool belongs_to_the_place(std::string_view attribute) {
    return attribute == "security.selinux" || attribute.starts_with("trusted.SGI_ACL_");
}

// Beyond this, a file's attributes are left out, so that no file can use up the memory.
inline constexpr size_t kMostAttributeBytes = 16 << 20;

// Entries come depth first, each directory before what it holds.
class FileSink {
public:
    FileSink() = default;
    FileSink(const FileSink&) = delete;
    FileSink& operator=(const FileSink&) = delete;
    virtual ~FileSink() = default;

    virtual Status begin(const FileEntry& entry) = 0;
    // Data must come in the order of its offsets. A range that is never written is a hole.
    virtual Status write(int64_t offset, std::string_view bytes) = 0;
    virtual Status end() = 0;
};

inline Status send_whole_file(FileSink& sink, const FileEntry& entry, std::string_view bytes) {
    TRY(sink.begin(entry));
    TRY(sink.write(0, bytes));
    return sink.end();
}

}  // namespace multiuser
