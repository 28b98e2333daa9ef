#include "multiuserctl/features/desktop/home_files.h"

#include <fcntl.h>

#include "common/base/paths.h"
#include "multiuserctl/host/glob.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/this_process.h"

namespace multiuser {
namespace {

constexpr const char* kMenu = ".local/share/applications";

Result<std::string> ask_as_person(const Directory& home, UserId person,
                                  const std::function<Result<std::string>()>& work) {
    return run_in_child([&]() -> Result<std::string> {
        const uint32_t uid = uid_of(person, kShell);
        TRY(act_as_account(uid, {uid, uid_of(person, kEverybody)}));
        if (fchdir(home.fd()) != 0) return fail_errno(home.path());
        return work().within(home.path());
    });
}

Status as_person(const Directory& home, UserId person, const std::function<Status()>& work) {
    TRY(ask_as_person(home, person, [&]() -> Result<std::string> {
        TRY(work());
        return "";
    }));
    return {};
}

Status put_file(const std::string& path, std::string_view text, int flags) {
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
        mkdir(path.substr(0, end).c_str(), 0700);
    }
    const Fd file(open(path.c_str(), O_WRONLY | O_CREAT | O_NONBLOCK | O_NOCTTY | O_CLOEXEC | flags, 0644));
    if (!file) return errno == EEXIST ? Status() : fail_errno(path);
    return write_all(file.get(), text).within(path);
}

std::string launcher_stem(UserId apps_user) {
    return concat(kMenu, "/multiuser-", apps_user, '-');
}

bool has_desktop() {
    return !files_matching("/usr/share/xsessions/*").empty() ||
           !files_matching("/usr/share/wayland-sessions/*").empty();
}

}  // namespace

Status give_open_keyring(const Directory& home, UserId guest) {
    if (!has_desktop()) return {};
    return as_person(home, guest, []() -> Status {
        // GNOME's keyring is plain text in this form, and is unlocked from the start.
        TRY(put_file(
            ".local/share/keyrings/login.keyring",
            "[keyring]\ndisplay-name=Login\nctime=0\nmtime=0\nlock-on-idle=false\nlock-after=false\n",
            O_EXCL));
        TRY(put_file(".local/share/keyrings/default", "login", O_EXCL));
        return put_file(".config/kwalletrc", "[Wallet]\nEnabled=false\nFirst Use=false\n", O_EXCL);
    });
}

Status offer_storage(const Directory& home, UserId person) {
    if (!has_desktop()) return {};
    return as_person(home, person, []() -> Status {
        constexpr const char* kGtkBookmarks = ".config/gtk-3.0/bookmarks";
        const auto before = read_file(kGtkBookmarks);
        TRY(put_file(kGtkBookmarks,
                     concat(before && !before->empty() && !before->ends_with('\n') ? "\n" : "",
                            "file:///sdcard Storage\n"),
                     O_APPEND));
        // KDE adds its usual places to a file that has no version.
        return put_file(".local/share/user-places.xbel",
                        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<xbel>\n <bookmark "
                        "href=\"file:///sdcard\"><title>Storage</title></bookmark>\n</xbel>\n",
                        O_EXCL);
    });
}

Status set_launcher(const Directory& home, UserId person, UserId apps_user, const PackageName& package,
                    const std::string& text) {
    return as_person(home, person, [&]() -> Status {
        const std::string path = concat(launcher_stem(apps_user), package, ".desktop");
        if (!text.empty()) return put_file(path, text, O_TRUNC);
        return unlink(path.c_str()) == 0 || errno == ENOENT ? Status() : fail_errno(path);
    });
}

Result<std::string> read_launcher_of(const Directory& home, UserId person, UserId apps_user,
                                     const PackageName& package) {
    constexpr size_t kLargestLauncher = 64 << 10;
    const std::string path = concat(launcher_stem(apps_user), package, ".desktop");
    // Most apps have none, and looking first saves a process for each.
    if (!open_beneath(home.fd(), path.c_str(), O_PATH, true) && errno == ENOENT) return "";
    return ask_as_person(home, person, [&]() -> Result<std::string> {
        std::string text = TRY(if_present(read_file(path))).value_or("");
        if (text.size() > kLargestLauncher) return fail(path, " is too large for a launcher");
        return text;
    });
}

Status remove_launchers(const Directory& home, UserId person, UserId apps_user) {
    return as_person(home, person, [&]() -> Status {
        for (const std::string& path : files_matching(launcher_stem(apps_user) + "*.desktop")) {
            if (unlink(path.c_str()) != 0) return fail_errno(path);
        }
        return {};
    });
}

}  // namespace multiuser
