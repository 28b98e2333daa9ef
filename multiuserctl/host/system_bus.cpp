#include "multiuserctl/host/system_bus.h"

namespace multiuser {
namespace {

// sd_bus_open_system would take the address from our environment, which may be the caller's.
constexpr const char* kSystemBusAddress = "unix:path=/run/dbus/system_bus_socket";
constexpr uint64_t kBusMicroseconds = 15000000;

Status check_bus(int outcome, std::string_view step) {
    return outcome >= 0 ? Status() : fail(step, ": ", std::strerror(-outcome));
}

}  // namespace

void BusCall::Release::operator()(sd_bus* bus) const {
    LIBSYSTEMD(sd_bus_close_unref)(bus);
}

void BusCall::Release::operator()(sd_bus_message* message) const {
    LIBSYSTEMD(sd_bus_message_unref)(message);
}

Result<BusCall> BusCall::connect() {
    constexpr std::string_view kStep = "cannot reach the system bus";
    // Of the functions that we use, this one is the newest.
    if (!LIBSYSTEMD(sd_bus_close_unref)) {
        return fail(kStep, ": libsystemd.so.0 is missing, or older than 241");
    }
    sd_bus* bus = nullptr;
    TRY(check_bus(LIBSYSTEMD(sd_bus_new)(&bus), kStep));
    BusCall call;
    call.bus_.reset(bus);
    TRY(check_bus(LIBSYSTEMD(sd_bus_set_address)(bus, kSystemBusAddress), kStep));
    TRY(check_bus(LIBSYSTEMD(sd_bus_set_bus_client)(bus, 1), kStep));
    TRY(check_bus(LIBSYSTEMD(sd_bus_set_method_call_timeout)(bus, kBusMicroseconds), kStep));
    TRY(check_bus(LIBSYSTEMD(sd_bus_start)(bus), kStep));
    return call;
}

Error BusCall::describe_failure(const BusMethod& method, sd_bus_error& refusal, int outcome) {
    Error error = fail(method.interface, '.', method.member,
                       " failed: ", refusal.message ? refusal.message : std::strerror(-outcome));
    LIBSYSTEMD(sd_bus_error_free)(&refusal);
    return error;
}

Result<std::vector<std::string>> BusCall::object_paths() const {
    constexpr std::string_view kStep = "the reply is no list of objects";
    auto* const read_next = LIBSYSTEMD(sd_bus_message_read_basic);
    TRY(check_bus(LIBSYSTEMD(sd_bus_message_enter_container)(reply_.get(), 'a', "o"), kStep));
    std::vector<std::string> paths;
    const char* path = nullptr;
    int outcome = 0;
    while ((outcome = read_next(reply_.get(), 'o', static_cast<void*>(&path))) > 0) paths.emplace_back(path);
    TRY(check_bus(outcome, kStep));
    return paths;
}

Result<uint64_t> BusCall::number_property() const {
    uint64_t number = 0;
    TRY(check_bus(LIBSYSTEMD(sd_bus_message_read)(reply_.get(), "v", "t", &number),
                  "the reply is no number"));
    return number;
}

}  // namespace multiuser
