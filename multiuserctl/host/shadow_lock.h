// The locks that shadow's tools take, and edits to the files in /etc that they cover.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "common/os/directory.h"

namespace multiuser {

class ShadowLock {
public:
    // The files are named relative to /etc. A process holds one ShadowLock at a time.
    static Result<ShadowLock> take(std::span<const char* const> files);
    ShadowLock(ShadowLock&&) = default;
    ShadowLock& operator=(ShadowLock&&) = delete;
    ~ShadowLock();

    // Replaces the file in one step if its text changes. An absent file stays absent.
    Status edit(const char* file, const std::function<std::string(std::string_view)>& change) const;

private:
    explicit ShadowLock(Directory etc) : etc_(std::move(etc)) {}
    Status lock_file(const std::string& name);

    Directory etc_;
    std::vector<std::string> lock_files_;
};

}  // namespace multiuser
