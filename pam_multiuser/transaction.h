// One call from libpam: its items, its arguments, and the ways to speak to the log and the person.
#pragma once

#include <security/pam_modules.h>

#include <memory>
#include <span>

#include "common/base/result.h"
#include "common/login/admission.h"

namespace multiuser {

class Transaction {
public:
    Transaction(pam_handle_t* handle, int flags, int count, const char** arguments)
        : handle_(handle), flags_(flags), arguments_(arguments, count) {}

    [[nodiscard]] pam_handle_t* handle() const { return handle_; }
    [[nodiscard]] bool has_flag(int flag) const { return (flags_ & flag) != 0; }
    [[nodiscard]] bool has_argument(std::string_view word) const;
    // Empty if unset.
    [[nodiscard]] std::string_view item(int type) const;
    [[nodiscard]] std::string_view user() const { return item(PAM_USER); }
    [[nodiscard]] Route route() const {
        return {item(PAM_SERVICE), item(PAM_RHOST), item(PAM_TTY), item(PAM_XDISPLAY)};
    }

    void debug(std::string_view message) const;
    // Logs the reason and, unless PAM_SILENT is set, shows it.
    void complain(std::string_view outcome, const Error& reason) const;
    // Shows it, unless PAM_SILENT is set. As an error, or su -c would put it in the command's output.
    void tell(std::string_view text) const;
    Status set_variable(std::string_view name, std::string_view value) const;

    // Keeps a value on the handle, under its type's kKey. Its destructor also runs in forked children,
    // so it may only free memory and close descriptors.
    template <class Data>
    Status keep(Data value) const {
        auto owned = std::make_unique<Data>(std::move(value));
        const auto destroy = [](pam_handle_t*, void* data, int) { delete static_cast<Data*>(data); };
        if (pam_set_data(handle_, Data::kKey, owned.get(), destroy) != PAM_SUCCESS) {
            return fail("out of memory");
        }
        static_cast<void>(owned.release());
        return {};
    }

    template <class Data>
    [[nodiscard]] const Data* kept() const {
        const void* data = nullptr;
        return pam_get_data(handle_, Data::kKey, &data) == PAM_SUCCESS ? static_cast<const Data*>(data)
                                                                       : nullptr;
    }

    template <class Data>
    void forget() const {
        pam_set_data(handle_, Data::kKey, nullptr, nullptr);
    }

private:
    pam_handle_t* handle_;
    int flags_;
    std::span<const char*> arguments_;
};

}  // namespace multiuser
