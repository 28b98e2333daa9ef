#include "multiuserctl/state/current_user.h"

#include "common/base/paths.h"
#include "common/os/directory.h"

namespace multiuser {
namespace {

constexpr const char* kCurrentFile = "current";

}  // namespace

UserId current_user() {
    const auto text = read_file(concat(paths::kRunDir, '/', kCurrentFile));
    return UserId::parse(text ? trim(*text) : "").value_or(kOwner);
}

Status set_current_user(UserId id) {
    const Directory run = TRY(Directory::open(paths::kRunDir));
    return run.write(kCurrentFile, concat(id, '\n'), Ownership::root(0644), Durability::Volatile);
}

}  // namespace multiuser
