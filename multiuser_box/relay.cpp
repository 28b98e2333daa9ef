#include "multiuser_box/relay.h"

#include <sys/socket.h>
#include <sys/un.h>

#include <array>
#include <thread>

namespace multiuser {
namespace {

// The most that Linux passes in one message.
constexpr size_t kMostDescriptors = 253;
constexpr size_t kRelayChunk = 64 << 10;

struct alignas(cmsghdr) ControlRoom {
    std::array<char, CMSG_SPACE(kMostDescriptors * sizeof(int)) + CMSG_SPACE(sizeof(ucred))> bytes{};
};

Result<Fd> unix_socket(const std::string& path, int (*attach)(int, const sockaddr*, socklen_t)) {
    sockaddr_un address{AF_UNIX, {}};
    if (path.size() >= sizeof address.sun_path) return fail(path, ": the path is too long for a socket");
    path.copy(address.sun_path, path.size());
    Fd end(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    if (!end || attach(end.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
        return fail_errno(path);
    }
    return end;
}

void pump(const Fd& from, const Fd& to) {
    for (Parcel parcel = receive_parcel(from, kRelayChunk);
         !parcel.bytes.empty() && send_parcel(to, parcel);) {
        parcel = receive_parcel(from, kRelayChunk);
    }
    for (const Fd* end : {&from, &to}) shutdown(end->get(), SHUT_RDWR);
}

}  // namespace

Result<Fd> connect_to(const std::string& path) {
    return unix_socket(path, connect);
}

Result<Fd> listen_at(const std::string& path) {
    if (const auto taken = connect_to(path); !taken && taken.error().system_error == ECONNREFUSED) {
        unlink(path.c_str());
    }
    Fd listener = TRY(unix_socket(path, bind));
    if (listen(listener.get(), SOMAXCONN) != 0) return fail_errno(path);
    return listener;
}

bool send_credentials_always(const Fd& socket) {
    const int on = 1;
    return setsockopt(socket.get(), SOL_SOCKET, SO_PASSCRED, &on, sizeof on) == 0;
}

Parcel receive_parcel(const Fd& socket, size_t most_bytes) {
    Parcel parcel{std::string(most_bytes, '\0')};
    ControlRoom room;
    iovec data{parcel.bytes.data(), most_bytes};
    msghdr message{.msg_iov = &data,
                   .msg_iovlen = 1,
                   .msg_control = room.bytes.data(),
                   .msg_controllen = room.bytes.size()};
    const ssize_t count = TEMP_FAILURE_RETRY(recvmsg(socket.get(), &message, MSG_CMSG_CLOEXEC));
    parcel.bytes.resize(count < 0 ? 0 : count);
    for (cmsghdr* part = count < 0 ? nullptr : CMSG_FIRSTHDR(&message); part;
         part = CMSG_NXTHDR(&message, part)) {
        for (size_t at = 0; part->cmsg_type == SCM_RIGHTS && CMSG_LEN(at) < part->cmsg_len;
             at += sizeof(int)) {
            int descriptor = -1;
            std::memcpy(&descriptor, CMSG_DATA(part) + at, sizeof descriptor);
            parcel.descriptors.emplace_back(descriptor);
        }
    }
    return parcel;
}

bool send_parcel(const Fd& socket, const Parcel& parcel) {
    ControlRoom room;
    iovec data{const_cast<char*>(parcel.bytes.data()), parcel.bytes.size()};
    msghdr message{.msg_iov = &data, .msg_iovlen = 1};
    if (const size_t size = parcel.descriptors.size() * sizeof(int); size > 0) {
        message.msg_control = room.bytes.data();
        message.msg_controllen = CMSG_SPACE(size);
        cmsghdr* part = CMSG_FIRSTHDR(&message);
        *part = {.cmsg_len = CMSG_LEN(size), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
        for (size_t at = 0; at < parcel.descriptors.size(); ++at) {
            const int descriptor = parcel.descriptors[at].get();
            std::memcpy(CMSG_DATA(part) + at * sizeof descriptor, &descriptor, sizeof descriptor);
        }
    }
    const ssize_t sent = TEMP_FAILURE_RETRY(sendmsg(socket.get(), &message, MSG_NOSIGNAL));
    return sent >= 0 && write_all(socket.get(), std::string_view(parcel.bytes).substr(sent));
}

void relay(const Fd& one, const Fd& other) {
    const std::jthread back([&] { pump(other, one); });
    pump(one, other);
}

}  // namespace multiuser
