#include "multiuserctl/features/desktop/seat.h"

#include <algorithm>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "multiuserctl/host/drop_in.h"
#include "multiuserctl/host/system_bus.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr const char* kLogindName = "org.freedesktop.login1";
constexpr const char* kSessionInterface = "org.freedesktop.login1.Session";
constexpr int kLockerMilliseconds = 2000;
constexpr useconds_t kLockerPollMicroseconds = 100000;

Status ask_logind(const char* method, const SeatSession& session) {
    TRY(call_on_bus({kLogindName, "/org/freedesktop/login1", "org.freedesktop.login1.Manager", method}, "s",
                    session.id.c_str()));
    return {};
}

Result<BusReply> property_of_seat(const SystemBus& bus, const char* name) {
    return bus.get({kLogindName, "/org/freedesktop/login1/seat/seat0", "org.freedesktop.login1.Seat", name});
}

// systemd has added user-early, user-incomplete, user-light and user-early-light, and may add more.
bool is_class_of_person(std::string_view name) {
    return name == "user" || name.starts_with("user-");
}

// Returns nothing for a session that is closing, or that has ended since it was listed.
Result<std::optional<SeatSession>> read_session(const SystemBus& bus, SeatSession session) {
    auto facts = TRY(if_present(bus.get_all(kLogindName, session.object, kSessionInterface)));
    if (!facts) return std::nullopt;
    const auto text_of = [&](const char* name) -> Result<std::string_view> {
        const char* text = "";
        TRY(facts->read_property(name, "s", &text));
        return std::string_view(text);
    };
    const auto is = [&](const char* name) -> Result<bool> {
        int value = 0;
        TRY(facts->read_property(name, "b", &value));
        return value != 0;
    };
    if (TRY(text_of("State")) == "closing") return std::nullopt;
    const char* users_object = "";
    TRY(facts->read_property("User", "(uo)", &session.uid, &users_object));
    session.is_greeter = !is_class_of_person(TRY(text_of("Class")));
    session.is_text = TRY(text_of("Type")) == "tty";
    session.is_active = TRY(is("Active"));
    session.is_locked = TRY(is("LockedHint"));
    return std::optional(std::move(session));
}

Result<std::optional<SeatSession>> find_session(auto matches) {
    const auto all = TRY(seat_sessions());
    const auto found = std::ranges::find_if(all, matches);
    return found == all.end() ? std::nullopt : std::optional(*found);
}

Result<bool> lock_and_wait(const SeatSession& session) {
    TRY(ask_logind("LockSession", session));
    const SystemBus bus = TRY(SystemBus::connect());
    for (const Deadline deadline(kLockerMilliseconds); !session.is_text && !deadline.passed();
         usleep(kLockerPollMicroseconds)) {
        BusReply hint = TRY(bus.get({kLogindName, session.object, kSessionInterface, "LockedHint"}));
        int is_locked = 0;
        TRY(hint.read("v", "b", &is_locked));
        if (is_locked != 0) return true;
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
    const SystemBus bus = TRY(SystemBus::connect());
    BusReply listed = TRY(property_of_seat(bus, "Sessions"));
    TRY(listed.enter('v', "a(so)"));
    TRY(listed.enter('a', "(so)"));
    for (const char *id = "", *object = ""; TRY(listed.read("(so)", &id, &object));) {
        if (auto session = TRY(read_session(bus, {id, object}))) sessions.push_back(std::move(*session));
    }
    return sessions;
}

Result<std::optional<SeatSession>> session_on_screen() {
    return find_session([](const SeatSession& session) { return session.is_active; });
}

Result<std::string> id_on_screen() {
    BusReply active = TRY(property_of_seat(TRY(SystemBus::connect()), "ActiveSession"));
    const char* id = "";
    const char* object = "";
    TRY(active.read("v", "(so)", &id, &object));
    return std::string(id);
}

Status show_session(const SeatSession& session) {
    return ask_logind("ActivateSession", session);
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
