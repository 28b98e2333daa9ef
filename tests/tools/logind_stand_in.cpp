// Stands in for logind on the system bus, for tests/system/seat.sh. The seat's state is in /run/seat.
#include <systemd/sd-bus.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>
#include <string>

namespace {

constexpr std::string_view kSessions = "/org/freedesktop/login1/session/";

bool has(const std::string& file) {
    return access(file.c_str(), F_OK) == 0;
}

std::string word_in(const char* file, std::string word = "") {
    std::ifstream(file) >> word;
    return word;
}

// The file is replaced in one step, because a test may be reading it.
void store(const std::string& file, const std::string& word = "") {
    std::ofstream("new") << word << '\n';
    std::rename("new", file.c_str());
}

std::string object_of(const std::string& id) {
    return id.empty() ? "/" : std::string(kSessions) + id;
}

int no_session(sd_bus_error* error, const std::string& id) {
    return sd_bus_error_setf(error, "org.freedesktop.login1.NoSuchSession", "No session '%s' known",
                             id.c_str());
}

int describe_seat(sd_bus_message* call, std::string_view property) {
    if (property == "ActiveSession") {
        const std::string id = word_in("active");
        return sd_bus_reply_method_return(call, "v", "(so)", id.c_str(), object_of(id).c_str());
    }
    return sd_bus_reply_method_return(call, "v", "a(so)", 3, "2", object_of("2").c_str(), "5",
                                      object_of("5").c_str(), "c1", object_of("c1").c_str());
}

int describe_session(sd_bus_message* call, const std::string& id) {
    const int is_locked = has("locked." + id) ? 1 : 0;
    if (sd_bus_message_is_method_call(call, nullptr, "Get") > 0) {
        return sd_bus_reply_method_return(call, "v", "b", is_locked);
    }
    const unsigned person = id == "2" ? 1002000 : 1202000;
    const std::string session_class = id == "c1" ? "greeter" : word_in("class", "user");
    return sd_bus_reply_method_return(call, "a{sv}", 7, "Id", "s", id.c_str(), "User", "(uo)",
                                      id == "c1" ? 103 : person, "/", "Type", "s", "wayland", "Class", "s",
                                      session_class.c_str(), "Active", "b", word_in("active") == id ? 1 : 0,
                                      "State", "s", "online", "LockedHint", "b", is_locked);
}

// A session with a file ending.ID is gone from the moment that it is asked to lock.
int change_session(sd_bus_message* call, const std::string& id, sd_bus_error* error) {
    const bool locks = sd_bus_message_is_method_call(call, nullptr, "LockSession") > 0;
    if (locks && has("ending." + id)) store("ended." + id);
    if (has("ended." + id)) return no_session(error, id);
    locks ? store("locked." + id) : store("active", id);
    return sd_bus_reply_method_return(call, "");
}

int answer(sd_bus_message* call, void* /*data*/, sd_bus_error* error) {
    const std::string path = sd_bus_message_get_path(call);
    const std::string_view member = sd_bus_message_get_member(call);
    const char* first = "";
    const char* second = "";
    if (path.starts_with(kSessions)) {
        const std::string id = path.substr(kSessions.size());
        if (has("ended." + id)) return sd_bus_error_set(error, SD_BUS_ERROR_UNKNOWN_OBJECT, "Unknown object");
        return has("unreadable." + id) ? -ENOMEM : describe_session(call, id);
    }
    if (member == "Get" && sd_bus_message_read(call, "ss", &first, &second) > 0) {
        return describe_seat(call, second);
    }
    if ((member == "LockSession" || member == "ActivateSession") &&
        sd_bus_message_read(call, "s", &first) > 0) {
        return change_session(call, first, error);
    }
    return -ENOSYS;
}

}  // namespace

int main() {
    sd_bus* bus = nullptr;
    if (chdir("/run/seat") != 0 || sd_bus_open_system(&bus) < 0 ||
        sd_bus_add_fallback(bus, nullptr, "/org/freedesktop/login1", answer, nullptr) < 0 ||
        sd_bus_request_name(bus, "org.freedesktop.login1", 0) < 0) {
        std::puts("cannot take logind's name on the system bus");
        return 1;
    }
    std::puts("ready");
    std::fflush(stdout);
    for (int outcome = 0; outcome >= 0; outcome = sd_bus_process(bus, nullptr)) {
        if (outcome == 0) sd_bus_wait(bus, UINT64_MAX);
    }
}
