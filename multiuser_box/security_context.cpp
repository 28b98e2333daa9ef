#include "multiuser_box/security_context.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <wayland-client-core.h>

#include <array>

#include "multiuser_box/relay.h"

namespace multiuser {
namespace {

template <class Function>
Function* wayland_symbol(const char* name) {
    static void* const library = dlopen("libwayland-client.so.0", RTLD_NOW);
    return reinterpret_cast<Function*>(library ? dlsym(library, name) : nullptr);
}

#define WAYLAND(name) wayland_symbol<decltype(name)>(#name)

// The two interfaces of the protocol. A request's position is its number.
std::array<const wl_interface*, 3> no_types{};
const std::array<wl_message, 5> kContextRequests{{{"destroy", "", no_types.data()},
                                                  {"set_sandbox_engine", "s", no_types.data()},
                                                  {"set_app_id", "s", no_types.data()},
                                                  {"set_instance_id", "s", no_types.data()},
                                                  {"commit", "", no_types.data()}}};
const wl_interface kContextInterface{"wp_security_context_v1", 1, kContextRequests.size(),
                                     kContextRequests.data(),  0, nullptr};
std::array<const wl_interface*, 3> listener_types{&kContextInterface};
const std::array<wl_message, 2> kManagerRequests{
    {{"destroy", "", no_types.data()}, {"create_listener", "nhh", listener_types.data()}}};
const wl_interface kManagerInterface{"wp_security_context_manager_v1", 1, kManagerRequests.size(),
                                     kManagerRequests.data(),          0, nullptr};

class WaylandContext : public SecurityContext {
public:
    ~WaylandContext() override {
        if (display_) WAYLAND(wl_display_disconnect)(display_);
    }

    bool start(const std::string& compositor) {
        constexpr uint32_t kGetRegistry = 1;
        const auto connection = connect_to(compositor);
        const auto* registry_type = wayland_symbol<const wl_interface>("wl_registry_interface");
        if (!connection || !registry_type || !WAYLAND(wl_proxy_marshal_flags)) return false;
        display_ = WAYLAND(wl_display_connect_to_fd)(fcntl(connection->get(), F_DUPFD_CLOEXEC, 0));
        if (!display_) return false;
        wl_proxy* registry = WAYLAND(wl_proxy_marshal_flags)(reinterpret_cast<wl_proxy*>(display_),
                                                             kGetRegistry, registry_type, 1, 0, nullptr);
        static std::array<void (*)(), 2> listeners{reinterpret_cast<void (*)()>(meet_global), [] {}};
        WAYLAND(wl_proxy_add_listener)(registry, listeners.data(), this);
        return WAYLAND(wl_display_roundtrip)(display_) >= 0 && manager_;
    }

    bool give(const Fd& listener, const Fd& lifetime, const std::string& package) override {
        auto* const request = WAYLAND(wl_proxy_marshal_flags);
        wl_proxy* context =
            request(manager_, 1, &kContextInterface, 1, 0, nullptr, listener.get(), lifetime.get());
        request(context, 1, nullptr, 1, 0, "org.multiuser");
        request(context, 2, nullptr, 1, 0, package.c_str());
        request(context, 4, nullptr, 1, 0);
        return WAYLAND(wl_display_roundtrip)(display_) >= 0;
    }

private:
    static void meet_global(void* self, wl_proxy* registry, uint32_t name, const char* interface,
                            uint32_t /*version*/) {
        if (std::string_view(interface) != kManagerInterface.name) return;
        static_cast<WaylandContext*>(self)->manager_ = WAYLAND(wl_proxy_marshal_flags)(
            registry, 0, &kManagerInterface, 1, 0, name, interface, 1, nullptr);
    }

    wl_display* display_ = nullptr;
    wl_proxy* manager_ = nullptr;
};

}  // namespace

std::unique_ptr<SecurityContext> SecurityContext::find(const std::string& compositor) {
    auto context = std::make_unique<WaylandContext>();
    if (!context->start(compositor)) return nullptr;
    return context;
}

}  // namespace multiuser
