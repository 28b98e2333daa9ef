// Uses the installed NSS module, through glibc, in the ways that getent cannot.
// It expects user 10, with the login name studio. Usage: nss_probe MODE [ARGUMENT]
#include <dlfcn.h>
#include <fcntl.h>
#include <grp.h>
#include <nss.h>
#include <pwd.h>
#include <shadow.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <thread>
#include <utility>
#include <vector>

namespace {

void require(bool holds, const char* what) {
    if (holds) return;
    std::fprintf(stderr, "nss_probe: not true that %s\n", what);
    _exit(1);
}

bool resolves(const char* name, uid_t uid) {
    std::array<char, 1024> buffer{};
    passwd record{};
    passwd* found = nullptr;
    getpwnam_r(name, &record, buffer.data(), buffer.size(), &found);
    return found && found->pw_uid == uid;
}

template <class Record>
void try_every_size(const char* symbol, auto pointers_of) {
    using Lookup = nss_status(const char*, Record*, char*, size_t, int*);
    auto* const look_up = reinterpret_cast<Lookup*>(dlsym(dlopen("libnss_multiuser.so.2", RTLD_NOW), symbol));
    require(look_up != nullptr, "the entry point exists");
    for (size_t shift = 0; shift < 8; ++shift) {
        bool fitted = false;
        for (size_t size = 0; size < 200; ++size) {
            std::string memory(256, '#');
            char* const buffer = memory.data() + shift;
            Record record{};
            int code = 0;
            const nss_status status = look_up("studio", &record, size == 0 ? nullptr : buffer, size, &code);
            require(memory.find_first_not_of('#', shift + size) == std::string::npos,
                    "nothing is written past the buffer");
            if (status != NSS_STATUS_SUCCESS) {
                require(!fitted && status == NSS_STATUS_TRYAGAIN && code == ERANGE,
                        "a small buffer gives ERANGE");
                continue;
            }
            fitted = true;
            for (const void* pointer : pointers_of(record)) {
                require(pointer >= buffer && pointer < buffer + size, "pointers are in the buffer");
            }
        }
        require(fitted, "200 bytes are enough");
    }
}

void buffers() {
    using Pointers = std::vector<const void*>;
    try_every_size<passwd>("_nss_multiuser_getpwnam_r", [](const passwd& r) {
        return Pointers{r.pw_name, r.pw_passwd, r.pw_gecos, r.pw_dir, r.pw_shell};
    });
    const auto of_shadow = [](const spwd& r) { return Pointers{r.sp_namp, r.sp_pwdp}; };
    try_every_size<spwd>("_nss_multiuser_getspnam_r", of_shadow);
    try_every_size<group>("_nss_multiuser_getgrnam_r", [](const group& r) {
        require(reinterpret_cast<uintptr_t>(r.gr_mem) % alignof(char*) == 0 && !*r.gr_mem,
                "the member list is aligned and empty");
        return Pointers{r.gr_name, r.gr_passwd, static_cast<void*>(r.gr_mem)};
    });
}

// Grows the buffer a byte at a time, with a keyed lookup between entries.
void enumerate() {
    __nss_configure_lookup("passwd", "multiuser");
    std::array<char, 512> buffer{};
    for (size_t size = 1; size < buffer.size(); ++size) {
        passwd record{};
        passwd* found = nullptr;
        if (getpwent_r(&record, buffer.data(), size, &found) == ENOENT) return;
        if (!found) continue;
        std::puts(found->pw_name);
        require(resolves("u10_a1", 1010001), "a keyed lookup works meanwhile");
        size = 0;
    }
}

void fork_and_look_up() {
    const pid_t child = fork();
    if (child == 0) {
        alarm(20);
        _exit(resolves("studio", 1002000) ? 0 : 1);
    }
    int status = -1;
    require(waitpid(child, &status, 0) == child && status == 0, "a forked child can look up");
}

// Looks up from several threads, and forks among them, until the file exists.
void threads(const char* stop_file, bool forks) {
    require(resolves("studio", 1002000), "the first lookup works");
    std::puts("started");
    std::fflush(stdout);
    std::atomic<bool> stop = false;
    std::vector<std::thread> workers(4);
    for (std::thread& worker : workers) {
        worker = std::thread([&] {
            for (int round = 0; !stop; ++round) {
                require(resolves("studio", 1002000) && resolves("u10_a24", 1010024), "every lookup is right");
                if (round % 64 == 0) usleep(500);
            }
        });
    }
    while (access(stop_file, F_OK) != 0) {
        if (forks) fork_and_look_up();
        usleep(5000);
    }
    stop = true;
    for (std::thread& worker : workers) worker.join();
}

// Answers one name a line, as a daemon would: closing every descriptor in between.
void serve() {
    std::array<char, 128> line{};
    while (std::fgets(line.data(), line.size(), stdin)) {
        const std::string name(line.data(), std::string_view(line.data()).size() - 1);
        for (int fd = 3; fd < 64; ++fd) close(fd);
        errno = 0;
        const passwd* account = getpwnam(name.c_str());
        const char* failure = errno == 0 || errno == ENOENT ? "miss" : "error";
        for (int fd = 3; fd < 64; ++fd) require(fcntl(fd, F_GETFD) < 0, "no descriptor stays open");
        std::puts(account ? std::to_string(account->pw_uid).c_str() : failure);
        std::fflush(stdout);
    }
}

// Looks up without pause, and prints studio's name as of the first lookup after each replacement of the
// index.
void follow() {
    for (ino_t seen = 0;;) {
        struct stat file = {};
        require(stat("/var/lib/multiuser/index", &file) == 0, "there is an index");
        const passwd* account = getpwnam("studio");
        if (!account) return;
        if (std::exchange(seen, file.st_ino) == file.st_ino) continue;
        std::puts(account->pw_gecos);
        std::fflush(stdout);
    }
}

// Between the two marks, strace should see nothing of ours.
void foreign() {
    __nss_configure_lookup("passwd", "multiuser");
    __nss_configure_lookup("group", "multiuser");
    require(resolves("studio", 1002000) && getgrnam("studio"), "the module is loaded");
    require(access("/begin", F_OK) != 0, "the mark is absent");
    for (const char* name :
         {"root", "nobody", "Someone", "_apt", "u010_a24", "u10_a10000", "u21474_a0", "host$"}) {
        require(!getpwnam(name) && !getgrnam(name), "a foreign name is a miss");
    }
    for (const uid_t uid : {0U, 999U, 1022U, 60001U, 1000000U, 4294967294U}) {
        require(!getpwuid(uid) && !getgrgid(uid), "a foreign id is a miss");
    }
    require(access("/end", F_OK) != 0, "the mark is absent");
}

}  // namespace

int main(int count, char** words) {
    const std::string mode = count > 1 ? words[1] : "";
    if (mode == "buffers") {
        buffers();
    } else if (mode == "enumerate") {
        enumerate();
    } else if ((mode == "threads" || mode == "threads-and-forks") && count > 2) {
        threads(words[2], mode != "threads");
    } else if (mode == "follow") {
        follow();
    } else if (mode == "serve") {
        serve();
    } else {
        require(mode == "foreign", "the mode is known");
        foreign();
    }
}
