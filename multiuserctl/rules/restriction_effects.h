// What each restriction does here. A key that is not listed is only recorded.
#pragma once

#include "common/identity/restrictions.h"

namespace multiuser {

struct RestrictionEffect {
    Restriction key;
    std::string_view effect;
};

inline constexpr RestrictionEffect kRestrictionEffects[] = {
    {"no_add_user", "--as-caller: create-user is refused"},
    {"no_remove_user", "--as-caller: remove-user and reset-guest are refused"},
    {"no_add_managed_profile", "--as-caller: create-user --profile-of is refused"},
    {"no_remove_managed_profile", "--as-caller: removing a profile is refused"},
    {"no_user_switch", "--as-caller: switch-user is refused"},
    {"no_install_apps", "cannot open a new app account; --as-caller: install-app is refused"},
    {"no_uninstall_apps", "--as-caller: uninstall-app is refused"},
    {"no_control_apps", "--as-caller: clear-app, uninstall-app, grant and revoke are refused"},
    {"no_modify_accounts", "--as-caller: renaming, enabling, disabling, granting and revoking are refused"},
    {"no_grant_admin", "--as-caller: making or unmaking an admin is refused"},
    {"no_set_user_icon", "--as-caller: set-user-icon is refused"},
    {"no_config_credentials", "cannot change their password; root still can"},
    {"no_install_unknown_sources", "homes are noexec; interpreters and /tmp are not stopped"},
    {"no_debugging_features", "no remote login through PAM"},
    {"no_physical_media", "/media and /run/media are hidden; polkit: udisks refuses"},
    {"no_camera", "video devices cannot be queried or started"},
    {"no_printing", "CUPS is hidden; a printer's own network address is not"},
    {"no_bluetooth", "the system bus refuses every call to BlueZ"},
    {"no_config_bluetooth", "the system bus refuses pairing, scanning and settings"},
    {"no_record_audio", "a sandboxed app gets no audio"},
    {"no_run_in_background", "stopped when another user is switched to"},
    {"no_config_wifi", "polkit: no changes to Wi-Fi or to any NetworkManager connection"},
    {"no_config_vpn", "polkit: no changes to any NetworkManager connection"},
    {"no_config_tethering", "polkit: no Wi-Fi sharing"},
    {"no_config_mobile_networks", "polkit: no control of modems"},
    {"no_sms", "polkit: no ModemManager messaging"},
    {"no_outgoing_calls", "polkit: no ModemManager voice calls"},
    {"no_config_date_time", "polkit: no changes to the clock or time zone"},
    {"no_config_locale", "polkit: no changes to the system locale or keyboard"},
};

}  // namespace multiuser
