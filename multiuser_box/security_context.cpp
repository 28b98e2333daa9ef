#include "multiuser_box/security_context.h"

#include <fcntl.h>
#include <security-context.h>

#include <array>

#include "common/os/library.h"
#include "multiuser_box/relay.h"

namespace multiuser {
namespace {

// The generated functions would link libwayland, so only the generated tables and numbers are used.
#define WAYLAND(name) symbol_of<decltype(name)>("libwayland-client.so.0", #name)

class WaylandContext : public SecurityContext {
public:
    ~WaylandContext() override {
        if (display_) WAYLAND(wl_display_disconnect)(display_);
    }

    bool start(const std::string& compositor) {
        const auto connection = connect_to(compositor);
        const auto* registry_type = WAYLAND(wl_registry_interface);
        if (!connection || !registry_type || !WAYLAND(wl_proxy_marshal_flags)) return false;
        display_ = WAYLAND(wl_display_connect_to_fd)(fcntl(connection->get(), F_DUPFD_CLOEXEC, 0));
        if (!display_) return false;
        wl_proxy* registry = WAYLAND(wl_proxy_marshal_flags)(
            reinterpret_cast<wl_proxy*>(display_), WL_DISPLAY_GET_REGISTRY, registry_type, 1, 0, nullptr);
        static std::array<void (*)(), 2> listeners{reinterpret_cast<void (*)()>(meet_global), [] {}};
        WAYLAND(wl_proxy_add_listener)(registry, listeners.data(), this);
        return WAYLAND(wl_display_roundtrip)(display_) >= 0 && manager_;
    }

    bool give(const Fd& listener, const Fd& lifetime, const std::string& package) override {
        auto* const request = WAYLAND(wl_proxy_marshal_flags);
        wl_proxy* context =
            request(manager_, WP_SECURITY_CONTEXT_MANAGER_V1_CREATE_LISTENER,
                    &wp_security_context_v1_interface, 1, 0, nullptr, listener.get(), lifetime.get());
        request(context, WP_SECURITY_CONTEXT_V1_SET_SANDBOX_ENGINE, nullptr, 1, 0, "org.multiuser");
        request(context, WP_SECURITY_CONTEXT_V1_SET_APP_ID, nullptr, 1, 0, package.c_str());
        request(context, WP_SECURITY_CONTEXT_V1_COMMIT, nullptr, 1, 0);
        return WAYLAND(wl_display_roundtrip)(display_) >= 0;
    }

private:
    static void meet_global(void* self, wl_proxy* registry, uint32_t name, const char* interface,
                            uint32_t /*version*/) {
        if (std::string_view(interface) != wp_security_context_manager_v1_interface.name) return;
        static_cast<WaylandContext*>(self)->manager_ = WAYLAND(wl_proxy_marshal_flags)(
            registry, WL_REGISTRY_BIND, &wp_security_context_manager_v1_interface, 1, 0, name, interface, 1,
            nullptr);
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
