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

// A connection for one call, and then that call's reply.
class BusCall {
public:
    // `values` follow the signature, as they do for sd_bus_message_append(3).
    template <class... Values>
    static Result<BusCall> make(const BusMethod& method, const char* signature = "", Values... values) {
        static_assert((std::is_scalar_v<Values> && ...));
        BusCall call = TRY(connect());
        sd_bus_error refusal{};
        sd_bus_message* reply = nullptr;
        const int outcome = LIBSYSTEMD(sd_bus_call_method)(
            call.bus_.get(), method.destination, method.object.c_str(), method.interface.c_str(),
            method.member, &refusal, &reply, signature, values...);
        call.reply_.reset(reply);
        if (outcome < 0) return describe_failure(method, refusal, outcome);
        return call;
    }

    // For a reply of the signature "ao".
    Result<std::vector<std::string>> object_paths() const;
    // For the reply to Properties.Get, of a property with the signature "t".
    Result<uint64_t> number_property() const;

private:
    struct Release {
        void operator()(sd_bus* bus) const;
        void operator()(sd_bus_message* message) const;
    };

    static Result<BusCall> connect();
    static Error describe_failure(const BusMethod& method, sd_bus_error& refusal, int outcome);

    std::unique_ptr<sd_bus, Release> bus_;
    std::unique_ptr<sd_bus_message, Release> reply_;
};

}  // namespace multiuser
