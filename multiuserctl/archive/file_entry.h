// One file of a tree on its way from a reader to a writer, either of which may be a disk or an archive.
#pragma once

#include <sys/types.h>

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
};

// Entries come depth first, each directory before what it holds.
class FileSink {
public:
    FileSink() = default;
    FileSink(const FileSink&) = delete;
    FileSink& operator=(const FileSink&) = delete;
    virtual ~FileSink() = default;

    virtual Status begin(const FileEntry& entry) = 0;
    // In the order of their offsets. What is never written is a hole.
    virtual Status write(int64_t offset, std::string_view bytes) = 0;
    virtual Status end() = 0;
};

}  // namespace multiuser
