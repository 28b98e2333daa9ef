#include "multiuser_box/channel.h"

#include <sys/socket.h>

#include "multiuser_box/relay.h"

namespace multiuser {

void Channel::send(Subject subject, std::string_view text, Fd descriptor) const {
    Parcel parcel{concat(static_cast<char>(subject), text)};
    if (descriptor) parcel.descriptors.push_back(std::move(descriptor));
    send_parcel(socket_, parcel);
}

Message Channel::receive() const {
    const ssize_t size = TEMP_FAILURE_RETRY(recv(fd(), nullptr, 0, MSG_PEEK | MSG_TRUNC));
    Parcel parcel = size > 0 ? receive_parcel(socket_, size) : Parcel();
    if (parcel.bytes.empty()) return {};
    return {static_cast<Subject>(parcel.bytes.front()), parcel.bytes.substr(1),
            parcel.descriptors.empty() ? Fd() : std::move(parcel.descriptors.front())};
}

}  // namespace multiuser
