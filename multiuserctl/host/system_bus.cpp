#include "multiuserctl/host/system_bus.h"

namespace multiuser {
namespace {

// sd_bus_open_system would take the address from our environment, which may be the caller's.
constexpr const char* kSystemBusAddress = "unix:path=/run/dbus/system_bus_socket";
constexpr const char* kPropertiesInterface = "org.freedesktop.DBus.Properties";
constexpr uint64_t kBusMicroseconds = 15000000;

Status check_bus(int outcome, std::string_view step) {
    return outcome >= 0 ? Status() : fail(step, ": ", std::strerror(-outcome));
}

}  // namespace

void ReleaseBusObject::operator()(sd_bus* bus) const {
    LIBSYSTEMD(sd_bus_close_unref)(bus);
}

void ReleaseBusObject::operator()(sd_bus_message* message) const {
    LIBSYSTEMD(sd_bus_message_unref)(message);
}

Result<bool> BusReply::check(int outcome) {
    TRY(check_bus(outcome, "cannot read a reply on the system bus"));
    return outcome > 0;
}

Result<bool> BusReply::enter(char type, const char* contents) {
    return check(LIBSYSTEMD(sd_bus_message_enter_container)(message_.get(), type, contents));
}

Status BusReply::seek_property(std::string_view name) {
    TRY(check(LIBSYSTEMD(sd_bus_message_rewind)(message_.get(), 1)));
    TRY(enter('a', "{sv}"));
    while (TRY(enter('e', "sv"))) {
        const char* found = "";
        TRY(read("s", &found));
        if (found == name) return {};
        TRY(check(LIBSYSTEMD(sd_bus_message_skip)(message_.get(), "v")));
        TRY(check(LIBSYSTEMD(sd_bus_message_exit_container)(message_.get())));
    }
    return fail("a reply on the system bus lacks the property ", name);
}

Result<SystemBus> SystemBus::connect() {
    constexpr std::string_view kStep = "cannot reach the system bus";
    // Of the functions that we use, this one is the newest.
    if (!LIBSYSTEMD(sd_bus_close_unref)) {
        return fail(kStep, ": libsystemd.so.0 is missing, or older than 241");
    }
    sd_bus* bus = nullptr;
    TRY(check_bus(LIBSYSTEMD(sd_bus_new)(&bus), kStep));
    SystemBus connection;
    connection.bus_.reset(bus);
    TRY(check_bus(LIBSYSTEMD(sd_bus_set_address)(bus, kSystemBusAddress), kStep));
    TRY(check_bus(LIBSYSTEMD(sd_bus_set_bus_client)(bus, 1), kStep));
    TRY(check_bus(LIBSYSTEMD(sd_bus_set_method_call_timeout)(bus, kBusMicroseconds), kStep));
    TRY(check_bus(LIBSYSTEMD(sd_bus_start)(bus), kStep));
    return connection;
}

Result<BusReply> SystemBus::get(const BusMethod& property) const {
    return call({property.destination, property.object, kPropertiesInterface, "Get"}, "ss",
                property.interface.c_str(), property.member);
}

Result<BusReply> SystemBus::get_all(const char* destination, const std::string& object,
                                    const char* interface) const {
    return call({destination, object, kPropertiesInterface, "GetAll"}, "s", interface);
}

Error SystemBus::describe_failure(const BusMethod& method, sd_bus_error& refusal, int outcome) {
    Error error = fail(method.interface, '.', method.member,
                       " failed: ", refusal.message ? refusal.message : std::strerror(-outcome));
    if (refusal.name && std::string_view(refusal.name) == SD_BUS_ERROR_UNKNOWN_OBJECT) {
        error.system_error = ENOENT;
    }
    LIBSYSTEMD(sd_bus_error_free)(&refusal);
    return error;
}

}  // namespace multiuser
