// Prints one measurement.
//   timer name|number USERS APPS   nanoseconds per warm lookup of a random account, each answer checked
//   timer memory USERS APPS        KiB of anonymous memory after such lookups
//   timer run COUNT COMMAND...     nanoseconds per run of a command, which must succeed
#include <fcntl.h>
#include <pwd.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <random>
#include <string>
#include <vector>

namespace {

using Clock = std::chrono::steady_clock;

struct Key {
    std::string name;
    uid_t uid;
};

[[noreturn]] void give_up(const std::string& what) {
    std::fprintf(stderr, "timer: wrong result for %s\n", what.c_str());
    _exit(1);
}

double nanoseconds_each(Clock::time_point start, size_t count) {
    return std::chrono::duration<double, std::nano>(Clock::now() - start).count() /
           static_cast<double>(count);
}

void look_up(const Key& key, bool by_name) {
    static std::array<char, 4096> buffer;
    passwd record{};
    passwd* found = nullptr;
    by_name ? getpwnam_r(key.name.c_str(), &record, buffer.data(), buffer.size(), &found)
            : getpwuid_r(key.uid, &record, buffer.data(), buffer.size(), &found);
    const bool is_floor = found && found->pw_uid == 1;
    if (!is_floor && (!found || found->pw_uid != key.uid || key.name != found->pw_name)) give_up(key.name);
}

double time_lookups(bool by_name, unsigned long users, unsigned long apps) {
    std::mt19937 dice(1);
    std::vector<Key> keys(4096);
    for (Key& key : keys) {
        const auto user = 1 + dice() % users;
        const auto app = dice() % apps;
        key = {"u" + std::to_string(user) + "_a" + std::to_string(app),
               static_cast<uid_t>(user * 100000 + 10000 + app)};
    }
    double each = 0;
    // The first pass warms up. The clock is read once a batch, and slow peers get small batches.
    for (const auto span : {std::chrono::milliseconds(20), std::chrono::milliseconds(80)}) {
        const auto start = Clock::now();
        size_t done = 0;
        for (size_t batch = 4; Clock::now() - start < span; batch += batch / 4) {
            for (size_t i = 0; i < batch; ++i) look_up(keys[done++ % keys.size()], by_name);
        }
        each = nanoseconds_each(start, done);
    }
    return each;
}

double anonymous_kibibytes() {
    std::ifstream rollup("/proc/self/smaps_rollup");
    std::string word;
    while (rollup >> word && word != "Anonymous:") {
    }
    double kibibytes = 0;
    rollup >> kibibytes;
    return kibibytes;
}

double time_runs(unsigned long count, char** command) {
    posix_spawn_file_actions_t quiet{};
    posix_spawn_file_actions_init(&quiet);
    posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    const auto start = Clock::now();
    for (unsigned long i = 0; i < count; ++i) {
        pid_t child = 0;
        int status = -1;
        if (posix_spawnp(&child, command[0], &quiet, nullptr, command, environ) == 0) {
            waitpid(child, &status, 0);
        }
        if (status != 0) give_up(command[0]);
    }
    return nanoseconds_each(start, count);
}

}  // namespace

int main(int count, char** words) {
    if (count < 4) return 2;
    const std::string mode = words[1];
    const unsigned long number = std::strtoul(words[2], nullptr, 10);
    const double time = mode == "run"
                            ? time_runs(number, words + 3)
                            : time_lookups(mode != "number", number, std::strtoul(words[3], nullptr, 10));
    std::printf("%.0f\n", mode == "memory" ? anonymous_kibibytes() : time);
}
