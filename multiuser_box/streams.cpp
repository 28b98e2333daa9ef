#include "multiuser_box/streams.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <array>

#include "common/os/process.h"
#include "multiuser_box/report.h"

namespace multiuser {
namespace {

constexpr size_t kCopyChunk = 64 << 10;

// Opening /dev/stdout and its like opens the pipe anew, with a check of its mode. Only a process that holds a
// nameless pipe can reach it, and the app is let in at the end that it was given.
void let_app_reopen(int descriptor) {
    struct statfs filesystem = {};
    struct stat pipe = {};
    if (fstat(descriptor, &pipe) != 0 || !S_ISFIFO(pipe.st_mode) || fstatfs(descriptor, &filesystem) != 0 ||
        filesystem.f_type != PIPEFS_MAGIC) {
        return;
    }
    const bool is_read = (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY;
    fchmod(descriptor, (pipe.st_mode & ACCESSPERMS) | (is_read ? S_IRGRP | S_IROTH : S_IWGRP | S_IWOTH));
}

std::optional<std::pair<dev_t, ino_t>> regular_file_at(int descriptor) {
    struct stat file = {};
    return fstat(descriptor, &file) == 0 && S_ISREG(file.st_mode)
               ? std::optional(std::pair(file.st_dev, file.st_ino))
               : std::nullopt;
}

Fd copy_of(int descriptor) {
    return Fd(fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
}

}  // namespace

bool Copier::copy_some() {
    std::array<char, kCopyChunk> chunk;
    const ssize_t count = pipe_ ? read(pipe_.get(), chunk.data(), chunk.size()) : 0;
    if (count < 0 && errno == EAGAIN) return false;
    const Status written =
        count > 0 ? write_all(destination_.get(), {chunk.data(), static_cast<size_t>(count)}) : Status();
    if (!written) warn("the app's output: ", written.error().message());
    has_failed = has_failed || !written;
    if (count <= 0 || !written) pipe_ = Fd();
    return count > 0;
}

void Copier::finish() {
    // One round more than the pipe holds shows its end, if the app has left nothing running.
    for (int left = fcntl(source(), F_GETPIPE_SZ) / static_cast<int>(kCopyChunk) + 1;
         copy_some() && left > 0;) {
        --left;
    }
    if (!pipe_ || isatty(destination_.get()) || fork() != 0) return;
    setsid();
    close_all_but({source(), destination_.get()});
    fcntl(source(), F_SETFL, 0);
    while (copy_some()) {
    }
    _exit(0);
}

Result<Fd> Streams::pipe_to(int destination) {
    Pipe pipe = TRY(Pipe::open());
    fcntl(pipe.reader.get(), F_SETFL, O_NONBLOCK);
    let_app_reopen(pipe.writer.get());
    copiers.emplace_back(std::move(pipe.reader), copy_of(destination));
    return std::move(pipe.writer);
}

Result<Streams> Streams::arrange(const std::optional<CallersTerminal>& terminal) {
    Streams streams;
    for (const int descriptor : TRY(open_descriptors())) {
        if (fcntl(descriptor, F_GETFD) != 0) continue;
        if (terminal && terminal->is_open_as(descriptor)) {
            streams.on_terminal.push_back(descriptor);
            // su and the PAM modules say on standard error why a login is refused.
            streams.replacements_[descriptor] = descriptor == STDERR_FILENO
                                                    ? TRY(streams.pipe_to(descriptor))
                                                    : Fd(open("/dev/null", O_RDWR | O_CLOEXEC));
        }
        let_app_reopen(descriptor);
    }
    // The app could not open the caller's file as /dev/stdout, and should not be able to cut it short.
    const auto output = regular_file_at(STDOUT_FILENO);
    if (output) streams.replacements_[STDOUT_FILENO] = TRY(streams.pipe_to(STDOUT_FILENO));
    if (const auto errors = regular_file_at(STDERR_FILENO)) {
        streams.replacements_[STDERR_FILENO] = errors == output
                                                   ? copy_of(streams.replacements_[STDOUT_FILENO].get())
                                                   : TRY(streams.pipe_to(STDERR_FILENO));
    }
    return streams;
}

void Streams::install() const {
    for (const auto& [descriptor, replacement] : replacements_) {
        if (dup2(replacement.get(), descriptor) < 0) close(descriptor);
    }
}

}  // namespace multiuser
