#include "multiuserctl/features/desktop/home_files.h"

#include <fcntl.h>

#include "common/base/paths.h"
#include "multiuserctl/features/desktop/launcher.h"
#include "multiuserctl/host/glob.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr const char* kMenu = ".local/share/applications";
constexpr size_t kLargestLauncher = 64 << 10;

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

// Empty for anything but a regular file of a launcher's size.
std::string text_of_entry(const std::string& path) {
    struct stat file = {};
    const bool is_fit = lstat(path.c_str(), &file) == 0 && S_ISREG(file.st_mode) &&
                        static_cast<size_t>(file.st_size) <= kLargestLauncher;
    const auto text = is_fit ? read_file(path) : Error{};
    return text ? *text : "";
}

// With no package, those of all the user's apps.
std::vector<std::string> find_launchers(UserId apps_user, const std::optional<PackageName>& package) {
    auto found =
        files_matching(concat(launcher_stem(apps_user), package ? package->value() : "*", ".desktop"));
    for (const std::string& path : files_matching(concat(kMenu, "/*.desktop"))) {
        const std::string text = text_of_entry(path);
        if (replaced_by(text) == paths::base_name(path) && starts_app(text, apps_user, package)) {
            found.push_back(path);
        }
    }
    return found;
}

Status delete_launchers(UserId apps_user, const std::optional<PackageName>& package) {
    for (const std::string& path : find_launchers(apps_user, package)) {
        if (unlink(path.c_str()) != 0) return fail_errno(path);
    }
    return {};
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
    // The entry that a profile's app was made from is still the person's way to their own copy of the
    // program.
    const std::string_view replaced = apps_user == person ? replaced_by(text) : "";
    const std::string in_the_way = TRY(ask_as_person(home, person, [&]() -> Result<std::string> {
        TRY(delete_launchers(apps_user, package));
        if (text.empty()) return "";
        const std::string own = concat(launcher_stem(apps_user), package, ".desktop");
        const std::string wanted = replaced.empty() ? own : concat(kMenu, '/', replaced);
        struct stat unused = {};
        const bool is_free = lstat(wanted.c_str(), &unused) != 0;
        TRY(is_free ? put_file(wanted, text, O_EXCL)
                    : put_file(own, with_package_in_name(text, package), O_EXCL));
        return is_free ? "" : wanted;
    }));
    if (!in_the_way.empty()) {
        note("~/", in_the_way, " stays in the menu, so the entry of ", package,
             " has the package in its name; pin it from the menu, and not from its window");
    }
    return {};
}

Result<std::string> read_launcher_of(const Directory& home, UserId person, UserId apps_user,
                                     const PackageName& package) {
    // Most homes have no menu, and looking first saves a process for each app.
    if (!open_beneath(home.fd(), kMenu, O_PATH, true) && errno == ENOENT) return "";
    return ask_as_person(home, person, [&]() -> Result<std::string> {
        const auto found = find_launchers(apps_user, package);
        std::string text = found.empty() ? "" : TRY(read_file(found.front()));
        if (text.size() > kLargestLauncher) return fail(found.front(), " is too large for a launcher");
        return text;
    });
}

Status remove_launchers(const Directory& home, UserId person, UserId apps_user) {
    return as_person(home, person, [&] { return delete_launchers(apps_user, std::nullopt); });
}

}  // namespace multiuser
