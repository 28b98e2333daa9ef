// Android's user restrictions: the keys, and a set of them.
#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string_view>

#include "common/base/certain.h"
#include "common/text/scan.h"

namespace multiuser {

// A key's position is its bit in the index: add new keys at the end.
inline constexpr auto kRestrictionKeys =
    std::to_array<std::string_view>({"no_modify_accounts",
                                     "no_config_wifi",
                                     "no_install_apps",
                                     "no_uninstall_apps",
                                     "no_share_location",
                                     "no_install_unknown_sources",
                                     "no_config_bluetooth",
                                     "no_usb_file_transfer",
                                     "no_config_credentials",
                                     "no_remove_user",
                                     "no_debugging_features",
                                     "no_config_vpn",
                                     "no_config_tethering",
                                     "no_factory_reset",
                                     "no_add_user",
                                     "ensure_verify_apps",
                                     "no_config_cell_broadcasts",
                                     "no_config_mobile_networks",
                                     "no_control_apps",
                                     "no_physical_media",
                                     "no_unmute_microphone",
                                     "no_adjust_volume",
                                     "no_outgoing_calls",
                                     "no_sms",
                                     "no_create_windows",
                                     "no_cross_profile_copy_paste",
                                     "no_outgoing_beam",
                                     "no_network_reset",
                                     "no_fun",
                                     "no_wallpaper",
                                     "no_safe_boot",
                                     "no_record_audio",
                                     "allow_parent_profile_app_linking",
                                     "no_config_locale",
                                     "no_airplane_mode",
                                     "no_config_brightness",
                                     "no_ambient_display",
                                     "no_config_screen_timeout",
                                     "no_install_unknown_sources_globally",
                                     "no_bluetooth",
                                     "no_bluetooth_sharing",
                                     "no_remove_managed_profile",
                                     "no_config_location",
                                     "no_config_date_time",
                                     "no_add_managed_profile",
                                     "no_system_error_dialogs",
                                     "no_set_wallpaper",
                                     "no_run_in_background",
                                     "no_camera",
                                     "disallow_unmute_device",
                                     "no_data_roaming",
                                     "no_set_user_icon",
                                     "no_oem_unlock",
                                     "no_unified_password",
                                     "no_autofill",
                                     "no_content_capture",
                                     "no_content_suggestions",
                                     "no_user_switch",
                                     "no_sharing_into_profile",
                                     "no_printing",
                                     "disallow_config_private_dns",
                                     "disallow_microphone_toggle",
                                     "disallow_camera_toggle",
                                     "disallow_biometric",
                                     "no_change_wifi_state",
                                     "no_wifi_tethering",
                                     "no_sharing_admin_configured_wifi",
                                     "no_wifi_direct",
                                     "no_add_wifi_config",
                                     "no_add_clone_profile",
                                     "no_grant_admin",
                                     "disallow_config_default_apps",
                                     "no_cellular_2g",
                                     "no_ultra_wideband_radio",
                                     "no_add_private_profile",
                                     "no_near_field_communication_radio",
                                     "no_thread_network",
                                     "no_sim_globally",
                                     "no_assist_content"});

class Restriction {
public:
    // A misspelt key in the source does not compile.
    consteval Restriction(const char* key) : bit_(certain(parse(key)).bit_) {}

    static constexpr std::optional<Restriction> parse(std::string_view key) {
        for (size_t bit = 0; bit < kRestrictionKeys.size(); ++bit) {
            if (same_ignoring_case(kRestrictionKeys[bit], key)) return Restriction(bit);
        }
        return std::nullopt;
    }

    [[nodiscard]] constexpr std::string_view value() const { return kRestrictionKeys[bit_]; }
    [[nodiscard]] constexpr size_t bit() const { return bit_; }

private:
    explicit constexpr Restriction(size_t bit) : bit_(bit) {}
    size_t bit_;
};

struct Restrictions {
    std::array<uint64_t, 2> words{};

    static Restrictions of(std::initializer_list<Restriction> keys) {
        Restrictions all;
        for (const Restriction key : keys) all.set(key, true);
        return all;
    }

    [[nodiscard]] bool has(Restriction key) const {
        return (words[key.bit() / 64] >> key.bit() % 64 & 1) != 0;
    }

    void set(Restriction key, bool on) {
        if (has(key) != on) words[key.bit() / 64] ^= uint64_t{1} << key.bit() % 64;
    }

    void add(const Restrictions& other) {
        for (size_t i = 0; i < words.size(); ++i) words[i] |= other.words[i];
    }

    friend bool operator==(const Restrictions&, const Restrictions&) = default;
};

static_assert(kRestrictionKeys.size() <= sizeof(Restrictions) * 8);

}  // namespace multiuser
