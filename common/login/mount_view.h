// A mount namespace of this process's own, without the mounts of the login that it may be running in.
// Only the calling thread moves.
#pragma once

#include <string>
#include <vector>

#include "common/os/directory.h"

namespace multiuser {

enum class Sharing {
    // The host's later mounts appear in it, and nothing mounted in it appears outside.
    CutOff,
    // Mounts pass both ways, except at and below the covered paths. Before Linux 5.15, the same as CutOff.
    WithHost,
};

class MountView {
public:
    // What is mounted on the covered paths before finish() stays in this namespace.
    static Result<MountView> enter(Sharing sharing, const std::vector<std::string>& covered = {});
    MountView(MountView&&) = default;
    MountView& operator=(MountView&&) = delete;
    ~MountView() { static_cast<void>(finish()); }

    Status finish();

private:
    MountView() = default;
    static Result<MountView> hold_apart(const std::vector<std::string>& covered);

    Fd former_namespace_;
    // In the former namespace, the mounts whose copies here have stopped sharing for now.
    std::vector<Directory> originals_;
};

// Lists a login's mount points, on its own tmpfs, so that they can be told from the host's.
Status note_login_mounts(const std::vector<std::string>& mount_points);

}  // namespace multiuser
