// Speaking to the admin and to syslog. Everything passes through printable(), so no caller has to.
#pragma once

#include "common/base/concat.h"
#include "common/base/result.h"

namespace multiuser {

void print_line(std::string_view line);
void print_note(std::string_view line);
void print_notice(std::string_view line);
void log_line(std::string_view line);
// For text that its own format has already made safe, such as JSON and XML.
void print_raw(std::string_view text);

// A result, on standard output.
template <class... Parts>
void say(const Parts&... parts) {
    print_line(concat(parts...));
}

// An aside or an error, on standard error and in the log.
template <class... Parts>
void note(const Parts&... parts) {
    print_note(concat(parts...));
}

// A note about someone's files. During a login, it also reaches the person who is logging in.
template <class... Parts>
void tell(const Parts&... parts) {
    print_notice(concat(parts...));
}
void mark_notices_for_the_module();

// "1 user", "2 users".
inline std::string count_of(size_t count, std::string_view noun) {
    return concat(count, ' ', noun, count == 1 ? "" : "s");
}

// "512 B", "1.5 GiB".
std::string size_of(uint64_t bytes);

// A running count on standard error, shown only on a terminal and only once the work proves long.
// With no activity, it is never shown.
class Progress {
public:
    // With a total, it counts people instead of files, and is shown from the start.
    explicit Progress(std::string activity, size_t total = 0);
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;
    ~Progress();

    void advance();
    void add_bytes(uint64_t bytes);

private:
    void show();

    std::string activity_;
    size_t total_;
    size_t count_ = 0;
    uint64_t bytes_ = 0;
    bool shown_ = false;
    bool on_terminal_;
};

// Someone else's terminal or pipe can stall us while we hold a lock, so output waits until exit.
void hold_output_until_exit();
// For a process that will take no more locks.
void release_output();
// For what must have reached its reader before the command goes on. No lock that a login needs may be held
// for a caller other than root.
Status deliver_output();

// "2030-01-31T12:00:00Z", from milliseconds since the epoch.
std::string as_utc(int64_t milliseconds);

}  // namespace multiuser
