#include "multiuserctl/host/nscd.h"

#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/output/report.h"

namespace multiuser {

bool is_nscd_running() {
    return access("/var/run/nscd/socket", F_OK) == 0;
}

void invalidate_nscd() {
    constexpr const char* kNscd = "/usr/sbin/nscd";
    constexpr int kNscdMilliseconds = 2000;
    if (!is_nscd_running() || access(kNscd, X_OK) != 0) return;
    for (const char* database : {"passwd", "group"}) {
        const Status done = run_program({kNscd, "--invalidate", database}, Deadline(kNscdMilliseconds));
        if (!done) log_line(done.error().message());
    }
}

}  // namespace multiuser
