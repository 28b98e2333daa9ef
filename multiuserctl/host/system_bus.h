// Calls on the system bus, through sd-bus. libsystemd is loaded at the first call.
#pragma once

#include <systemd/sd-bus.h>

#include <memory>
#include <vector>

#include "common/base/result.h"
#include "common/os/library.h"

namespace multiuser {

#define LIBSYSTEMD(name) symbol_of<decltype(name)>("libsystemd.so.0", #name)

struct BusMethod {
    const char* destination;
    std::string object;
    std::string interface;
    const char* member;
};

struct ReleaseBusObject {
    void operator()(sd_bus* bus) const;
    void operator()(sd_bus_message* message) const;
};

// A reply is read from its start to its end. Text that was read from it lasts as long as the reply does.
class BusReply {
public:
    explicit BusReply(sd_bus_message* message) : message_(message) {}

    // `values` follow the signature, as they do for sd_bus_message_read(3). Returns false at the end of an
    // array.
    template <class... Values>
    Result<bool> read(const char* signature, Values... values) {
        return check(LIBSYSTEMD(sd_bus_message_read)(message_.get(), signature, values...));
    }
    // Steps into the array, variant or entry that comes next. Returns false at the end of an array.
    Result<bool> enter(char type, const char* contents);

    // For the reply to Properties.GetAll: reads one property, wherever it stands.
    template <class... Values>
    Status read_property(std::string_view name, const char* signature, Values*... values) {
        TRY(seek_property(name));
        TRY(read("v", signature, values...));
        return {};
    }

private:
    static Result<bool> check(int outcome);
    Status seek_property(std::string_view name);

    std::unique_ptr<sd_bus_message, ReleaseBusObject> message_;
};

class SystemBus {
public:
    static Result<SystemBus> connect();

    // `values` follow the signature, as they do for sd_bus_message_append(3). An object that the service
    // does not know gives ENOENT.
    template <class... Values>
    Result<BusReply> call(const BusMethod& method, const char* signature = "", Values... values) const {
        static_assert((std::is_scalar_v<Values> && ...));
        sd_bus_error refusal{};
        sd_bus_message* reply = nullptr;
        const int outcome = LIBSYSTEMD(sd_bus_call_method)(
            bus_.get(), method.destination, method.object.c_str(), method.interface.c_str(), method.member,
            &refusal, &reply, signature, values...);
        if (outcome < 0) return describe_failure(method, refusal, outcome);
        return BusReply(reply);
    }

    // The reply holds one variant. The member of `property` is the property's name.
    Result<BusReply> get(const BusMethod& property) const;
    Result<BusReply> get_all(const char* destination, const std::string& object, const char* interface) const;

private:
    static Error describe_failure(const BusMethod& method, sd_bus_error& refusal, int outcome);

    std::unique_ptr<sd_bus, ReleaseBusObject> bus_;
};

// Makes one call, on a connection of its own.
template <class... Values>
Result<BusReply> call_on_bus(const BusMethod& method, const char* signature = "", Values... values) {
    return TRY(SystemBus::connect()).call(method, signature, values...);
}

}  // namespace multiuser
