#include "multiuserctl/features/desktop/seat.h"

#include <algorithm>

#include "common/base/paths.h"
#include "multiuserctl/host/drop_in.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/system_bus.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr int kSeatMilliseconds = 15000;
constexpr int kLockerMilliseconds = 2000;
constexpr useconds_t kLockerPollMicroseconds = 100000;

Result<std::string> loginctl(std::vector<std::string> words) {
    words.insert(words.begin(), "/bin/loginctl");
    return read_program(std::move(words), Deadline(kSeatMilliseconds));
}

// The show verbs of loginctl are meant for programs, and print NAME=VALUE on each line.
std::string_view property_in(std::string_view lines, std::string_view name) {
    while (!lines.empty()) {
        std::string_view line = take_field(lines, '\n');
        if (take_field(line, '=') == name) return line;
    }
    return {};
}

// systemd has added user-early, user-incomplete, user-light and user-early-light, and may add more.
bool is_class_of_person(std::string_view name) {
    return name == "user" || name.starts_with("user-");
}

Result<std::optional<SeatSession>> find_session(auto matches) {
    const auto all = TRY(seat_sessions());
    const auto found = std::ranges::find_if(all, matches);
    return found == all.end() ? std::nullopt : std::optional(*found);
}

Result<bool> lock_and_wait(const SeatSession& session) {
    TRY(loginctl({"lock-session", session.id}));
    for (const Deadline deadline(kLockerMilliseconds); !session.is_text && !deadline.passed();
         usleep(kLockerPollMicroseconds)) {
        if (trim(TRY(loginctl({"show-session", "--value", "--property=LockedHint", session.id}))) == "yes") {
            return true;
        }
    }
    return false;
}

Status show_greeter() {
    if (const auto greeter =
            TRY(find_session([](const SeatSession& session) { return session.is_greeter; }))) {
        return show_session(*greeter);
    }
    // LightDM's and SDDM's call, and then GDM's.
    if (call_on_bus({"org.freedesktop.DisplayManager", "/org/freedesktop/DisplayManager/Seat0",
                     "org.freedesktop.DisplayManager.Seat", "SwitchToGreeter"}) ||
        call_on_bus({"org.gnome.DisplayManager", "/org/gnome/DisplayManager/LocalDisplayFactory",
                     "org.gnome.DisplayManager.LocalDisplayFactory", "CreateTransientDisplay"})) {
        return {};
    }
    return fail("no display manager would show its greeter")
        .advise("see that GDM, SDDM or LightDM is running");
}

}  // namespace

std::optional<UserId> SeatSession::user() const {
    if (is_greeter) return std::nullopt;
    if (uid < kBlockSize) return kOwner;
    return uid % kBlockSize == kShell.value() ? UserId::from(uid / kBlockSize) : std::nullopt;
}

Result<std::vector<SeatSession>> seat_sessions() {
    std::vector<SeatSession> sessions;
    if (access("/run/systemd/seats/seat0", F_OK) != 0) return sessions;
    const std::string ids = TRY(loginctl({"show-seat", "--value", "--property=Sessions", "seat0"}));
    for (std::string_view rest = trim(ids); !rest.empty();) {
        SeatSession session{std::string(take_word(rest))};
        // The session may have ended since it was listed.
        const auto facts = loginctl({"show-session", session.id});
        if (!facts || property_in(*facts, "State") == "closing") continue;
        const auto property = [&](std::string_view name) { return property_in(*facts, name); };
        session.uid = static_cast<uint32_t>(parse_integer(property("User")).value_or(0));
        session.is_greeter = !is_class_of_person(property("Class"));
        session.is_text = property("Type") == "tty";
        session.is_active = property("Active") == "yes";
        session.is_locked = property("LockedHint") == "yes";
        sessions.push_back(std::move(session));
    }
    return sessions;
}

Result<std::optional<SeatSession>> session_on_screen() {
    return find_session([](const SeatSession& session) { return session.is_active; });
}

Result<std::string> id_on_screen() {
    return std::string(trim(TRY(loginctl({"show-seat", "--value", "--property=ActiveSession", "seat0"}))));
}

Status show_session(const SeatSession& session) {
    TRY(loginctl({"activate", session.id}));
    return {};
}

Result<bool> lock_session(const SeatSession& session) {
    auto locked = lock_and_wait(session);
    if (locked) return locked;
    // A session whose user has just been stopped may end between two calls.
    const bool remains =
        TRY(find_session([&](const SeatSession& other) { return other.id == session.id; })).has_value();
    return remains ? locked : Result<bool>(false);
}

Status hand_screen_to(UserId user) {
    const auto shown = TRY(session_on_screen());
    if (!shown || shown->user() == user) return {};
    if (!shown->is_greeter) TRY(lock_session(*shown));
    if (shown->is_text && !shown->is_greeter) {
        note("session ", shown->id, " is a text console, which cannot be locked");
    }
    const auto own = TRY(find_session([&](const SeatSession& session) { return session.user() == user; }));
    return own && TRY(lock_session(*own)) ? show_session(*own) : show_greeter();
}

Status set_following(bool follows) {
    TRY(write_drop_in(concat(paths::kPublishedDir, "/follow-seat"), follows ? "yes\n" : ""));
    return {};
}

}  // namespace multiuser
