#include "common/os/child.h"

#include <sys/stat.h>
#include <sys/wait.h>

namespace multiuser {

Result<int> reap(pid_t child) {
    int status = 0;
    if (TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0) {
        return fail_errno("cannot wait for a child process");
    }
    return status;
}

Result<ChildWork> ChildWork::start(const std::function<Result<std::string>()>& work) {
    Pipe answer = TRY(Pipe::open());
    const pid_t child = fork();
    if (child < 0) return fail_errno("cannot fork");
    if (child == 0) {
        answer.reader = Fd();
        const auto result = work();
        const Error& error = result.error();
        const Status sent =
            write_all(answer.writer.get(), result ? *result : concat(error.cause, '\0', error.advice));
        _exit(result && sent ? 0 : 1);
    }
    return ChildWork(child, std::move(answer.reader));
}

Result<std::string> ChildWork::finish() && {
    auto text = read_all(answer_.get());
    answer_ = Fd();
    if (TRY(reap(child_)) == 0 || !text) return text;
    if (text->empty()) return fail("a child process was killed");
    const size_t end = std::min(text->rfind('\0'), text->size());
    return fail(text->substr(0, end)).advise(text->erase(0, end + 1));
}

Result<std::string> run_in_child(const std::function<Result<std::string>()>& work) {
    return TRY(ChildWork::start(work)).finish();
}

bool is_runnable(const std::string& path) {
    struct stat file = {};
    return stat(path.c_str(), &file) == 0 && S_ISREG(file.st_mode) && (file.st_mode & S_IXUSR);
}

std::vector<char*> pointers_to(std::vector<std::string>& strings) {
    std::vector<char*> pointers;
    pointers.reserve(strings.size() + 1);
    for (std::string& text : strings) pointers.push_back(text.data());
    pointers.push_back(nullptr);
    return pointers;
}

Error execute(std::vector<std::string> arguments) {
    execv(arguments.front().c_str(), pointers_to(arguments).data());
    return fail_errno("cannot run ", arguments.front());
}

}  // namespace multiuser
