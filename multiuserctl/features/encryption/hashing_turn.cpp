#include "multiuserctl/features/encryption/hashing_turn.h"

#include <fcntl.h>

#include <map>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "common/os/directory.h"

namespace multiuser {
namespace {

constexpr int kHashingAtOnce = 2;
constexpr int64_t kStalledMilliseconds = 2000;
constexpr useconds_t kTurnPollMicroseconds = 20000;

// Processor time shows a frozen or traced process as well as a stopped one.
class StallWatch {
public:
    bool is_working(int64_t place, pid_t holder) {
        clockid_t clock = 0;
        const int64_t used =
            holder > 0 && clock_getcpuclockid(holder, &clock) == 0 ? milliseconds_now(clock) : -1;
        const int64_t now = milliseconds_now(CLOCK_MONOTONIC);
        Sample& last = samples_[place];
        if (last.taken_at == 0 || last.holder != holder || last.used != used) last = {holder, used, now};
        return now - last.taken_at < kStalledMilliseconds;
    }

private:
    struct Sample {
        pid_t holder = 0;
        int64_t used = 0;
        int64_t taken_at = 0;
    };

    std::map<int64_t, Sample> samples_;
};

struct flock place_in_file(int64_t place) {
    struct flock byte = {};
    byte.l_type = F_WRLCK;
    byte.l_start = place;
    byte.l_len = 1;
    return byte;
}

}  // namespace

// A turn is a POSIX lock on one byte of a file, which tells who holds it. Processes that wait hold nothing,
// so stopping one of them keeps nobody out.
Fd await_hashing_turn() {
    const auto run = Directory::open_trusted(paths::kRunDir, true);
    Fd file(run ? openat(run->fd(), "hashing.lock", O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600) : -1);
    for (StallWatch watch; file; usleep(kTurnPollMicroseconds)) {
        for (int64_t place = 0, working = 0; working < kHashingAtOnce; ++place) {
            struct flock byte = place_in_file(place);
            if (fcntl(file.get(), F_SETLK, &byte) == 0) return file;
            if ((errno != EAGAIN && errno != EACCES) || fcntl(file.get(), F_GETLK, &byte) != 0) return {};
            if (byte.l_type == F_UNLCK || watch.is_working(place, byte.l_pid)) ++working;
        }
    }
    return file;
}

}  // namespace multiuser
