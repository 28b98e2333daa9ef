#include "multiuserctl/registry/reserve.h"

#include <fcntl.h>

#include <algorithm>
#include <bit>

namespace multiuser {
namespace {

constexpr const char* kReserve = ".reserve";
// Enough to disable a user and its profile, and then to begin removing them.
constexpr int kSpares = 6;
constexpr size_t kSmallestSpare = 16 << 10;

bool may_draw = false;

// The spare is overwritten in place, so that its room is never free for whoever is filling the disk.
Status draw(const Directory& reserve, const std::string& spare, std::string_view bytes,
            const Ownership& ownership) {
    const Fd file = open_beneath(reserve.fd(), spare.c_str(), O_WRONLY, true);
    if (!file) return fail_errno(reserve.path_of(spare));
    TRY(write_all(file.get(), bytes));
    if (ftruncate(file.get(), static_cast<off_t>(bytes.size())) != 0) return fail_errno("cannot shorten");
    TRY(set_ownership(file.get(), ownership));
    return fsync(file.get()) == 0 ? Status() : fail_errno("cannot flush");
}

}  // namespace

void allow_drawing_on_reserve() {
    may_draw = true;
}

Status write_or_draw(const Directory& directory, const std::string& name, std::string_view bytes,
                     const Ownership& ownership) {
    Status written = directory.write(name, bytes, ownership);
    if (written || !may_draw || !written.error().disk_is_full()) return written;
    const auto reserve = directory.child(kReserve);
    for (int number = 0; reserve && number < kSpares; ++number) {
        const std::string spare = concat(number);
        if (directory.pass_label(name, *reserve, spare) && draw(*reserve, spare, bytes, ownership) &&
            reserve->move(spare, directory, name)) {
            return directory.sync();
        }
    }
    return written;
}

void refill_reserve(const Directory& directory, size_t largest_file) {
    const auto size = static_cast<off_t>(std::bit_ceil(std::max(kSmallestSpare, largest_file + 1024)));
    const auto reserve = directory.ensure(kReserve, kPrivateDirectory);
    for (int number = 0; reserve && number < kSpares; ++number) {
        const std::string spare = concat(number);
        if (const auto found = reserve->status(spare); found && found->st_size >= size) continue;
        const Fd file(openat(reserve->fd(), spare.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
        if (!file || posix_fallocate(file.get(), 0, size) != 0) return;
    }
}

}  // namespace multiuser
