#include "multiuserctl/output/report.h"

#include <fmt/format.h>
#include <syslog.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <ctime>
#include <utility>

#include "common/text/unicode.h"

namespace multiuser {
namespace {

constexpr size_t kProgressStep = 10000;
constexpr uint64_t kProgressBytes = 64 << 20;

// Written by its destructor, when the program exits.
struct HeldOutput {
    bool holding = false;
    std::string out;
    std::string err;

    void release() {
        holding = false;
        std::fputs(std::exchange(err, {}).c_str(), stderr);
        std::fputs(std::exchange(out, {}).c_str(), stdout);
    }
    ~HeldOutput() { release(); }
} held;

bool marks_notices = false;

void print_error_text(const std::string& text) {
    if (held.holding) {
        held.err += text;
    } else {
        std::fflush(stdout);
        std::fputs(text.c_str(), stderr);
    }
}

}  // namespace

void print_raw(std::string_view text) {
    if (held.holding) {
        held.out += text;
    } else {
        std::fwrite(text.data(), 1, text.size(), stdout);
    }
}

void print_line(std::string_view line) {
    print_raw(printable(line) + '\n');
}

void print_note(std::string_view line) {
    print_error_text(fmt::format("multiuserctl: {}\n", printable(line)));
    if (geteuid() == 0) log_line(line);
}

void print_notice(std::string_view line) {
    if (!marks_notices) return print_note(line);
    print_error_text(fmt::format("notice: {}\n", printable(line)));
    log_line(line);
}

void mark_notices_for_the_module() {
    marks_notices = true;
}

void log_line(std::string_view line) {
    syslog(LOG_AUTHPRIV | LOG_NOTICE, "%s", printable(line).c_str());
}

void hold_output_until_exit() {
    held.holding = true;
}

void release_output() {
    held.release();
}

Status deliver_output() {
    const bool was_holding = held.holding;
    held.release();
    held.holding = was_holding;
    return std::fflush(stdout) == 0 && !std::ferror(stdout) ? Status()
                                                            : fail("cannot write to standard output");
}

Progress::Progress(std::string activity, size_t total)
    : activity_(std::move(activity)),
      total_(total),
      on_terminal_(!activity_.empty() && !held.holding && isatty(STDERR_FILENO) == 1) {}

Progress::~Progress() {
    if (shown_) print_error_text("\r\033[K");
}

void Progress::advance() {
    if (++count_ % (total_ > 0 ? total_ / 100 + 1 : kProgressStep) == 0) show();
}

void Progress::add_bytes(uint64_t bytes) {
    bytes_ += bytes;
    if (bytes_ % kProgressBytes < bytes) show();
}

void Progress::show() {
    shown_ = on_terminal_;
    if (!shown_) return;
    print_error_text(concat('\r', printable(activity_), ": ",
                            total_ > 0 ? concat(count_, " of ", total_) : count_of(count_, "file"),
                            bytes_ > 0 ? ", " + size_of(bytes_) : "", "\033[K"));
}

std::string size_of(uint64_t bytes) {
    if (bytes < 1024) return concat(bytes, " B");
    auto size = static_cast<double>(bytes) / 1024;
    const char* unit = "KMGTPE";
    for (; size >= 1024; ++unit) size /= 1024;
    return fmt::format("{:.1f} {}iB", size, *unit);
}

std::string as_utc(int64_t milliseconds) {
    const time_t seconds = milliseconds / 1000;
    tm parts{};
    std::array<char, 32> text{};
    return {text.data(),
            gmtime_r(&seconds, &parts) ? strftime(text.data(), text.size(), "%FT%TZ", &parts) : 0};
}

}  // namespace multiuser
