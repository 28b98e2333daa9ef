// Passing bytes and descriptors between Unix sockets.
#pragma once

#include <string>
#include <vector>

#include "common/os/fd.h"

namespace multiuser {

Result<Fd> connect_to(const std::string& path);
// Fails with EADDRINUSE if something answers there. A socket that nobody answers at is replaced.
Result<Fd> listen_at(const std::string& path);
// PulseAudio knows a client by the credentials on its first message. Linux leaves them off if that
// is sent between the server's accept and its asking for them, unless the sender asks too.
bool send_credentials_always(const Fd& socket);

struct Parcel {
    std::string bytes;  // Empty at the end.
    std::vector<Fd> descriptors;
};

Parcel receive_parcel(const Fd& socket, size_t most_bytes);
bool send_parcel(const Fd& socket, const Parcel& parcel);

// Copies in both directions, until either end closes.
void relay(const Fd& one, const Fd& other);

}  // namespace multiuser
