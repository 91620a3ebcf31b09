#include "link.hpp"

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace fdloop {

constexpr size_t maxPayloadBytes = 262144;
constexpr ssize_t backlogBytes = 65536;
constexpr time_t greetingSeconds = 5;

Ticks Ether::ticks(double seconds) const { return std::llround(seconds * rate); }

Link::Link(const std::string &path)
    : socket_(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)), inbox_(2 * maxPayloadBytes) {
    if (socket_ < 0) throw std::system_error(errno, std::generic_category(), "fdloop: socket");
    try {
        greet(path);
    } catch (const std::exception &e) {
        ::close(socket_);
        throw std::runtime_error("fdloop: no ether answers at " + path + ": " + e.what());
    }
}

Link::~Link() { ::close(socket_); }

void Link::greet(const std::string &path) {
    sockaddr_un address{};
    address.sun_family = AF_UNIX;
    if (path.size() >= sizeof address.sun_path) throw std::runtime_error("the path is too long for a socket");
    path.copy(address.sun_path, path.size());

    timeval patience{greetingSeconds, 0};
    setsockopt(socket_, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    while (connect(socket_, reinterpret_cast<sockaddr *>(&address), sizeof address) != 0)
        if (errno != EINTR) throw std::system_error(errno, std::generic_category());

    const char hello[] = {'F', 'D', 'E', 'T', 1, 0, 0, 0};
    post(Message::Hello, 0, hello, sizeof hello);
    flush();

    struct {
        double rate;
        uint32_t step, flags;
        Ticks horizon;
        double quietFloor, transmittingFloor;
    } welcome;
    Header header;
    const char *payload = nullptr;
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(greetingSeconds);
    while (!(payload = next(header))) {
        const auto left = deadline - std::chrono::steady_clock::now();
        if (left.count() <= 0) throw std::runtime_error("no welcome came");
        wait(left);
        fetch();
    }
    if (header.type != Message::Welcome || header.bytes < sizeof welcome)
        throw std::runtime_error("the answer is not a welcome");
    std::memcpy(&welcome, payload, sizeof welcome);
    if (!(welcome.rate > 0) || welcome.step == 0 || welcome.horizon < welcome.step)
        throw std::runtime_error("the welcome has no usable rate, step or horizon");
    ether_ = {welcome.rate, welcome.step, welcome.horizon, header.time, (welcome.flags & 1) != 0};
}

void Link::wait(std::chrono::nanoseconds timeout) const {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(timeout);
    const timespec limit{seconds.count(), (timeout - seconds).count()};
    pollfd watched{socket_, POLLIN, 0};
    ppoll(&watched, 1, &limit, nullptr);
}

bool Link::fetch() {
    std::memmove(inbox_.data(), inbox_.data() + begin_, end_ - begin_);
    end_ -= std::exchange(begin_, 0);
    const ssize_t n = recv(socket_, inbox_.data() + end_, inbox_.size() - end_, MSG_DONTWAIT);
    if (n > 0) end_ += n;
    else if (n == 0) throw std::runtime_error("the ether closed the connection");
    else if (errno != EINTR && errno != EAGAIN) throw std::system_error(errno, std::generic_category(), "reading from the ether");
    return n >= backlogBytes;
}

const char *Link::next(Header &header) {
    if (end_ - begin_ < sizeof header) return nullptr;
    std::memcpy(&header, inbox_.data() + begin_, sizeof header);
    if (header.bytes > maxPayloadBytes) throw std::runtime_error("the ether sent an oversized message");
    if (end_ - begin_ < sizeof header + header.bytes) return nullptr;
    const char *payload = inbox_.data() + begin_ + sizeof header;
    begin_ += sizeof header + header.bytes;
    if (header.type == Message::Refuse)
        throw std::runtime_error("the ether refused: " + std::string(payload, header.bytes));
    if (header.type == Message::Bye) throw std::runtime_error("the ether's run has ended");
    return payload;
}

void Link::post(Message type, Ticks time, const void *payload, size_t bytes) {
    const Header header{type, 0, static_cast<uint32_t>(bytes), time};
    const auto *head = reinterpret_cast<const char *>(&header);
    const auto *body = static_cast<const char *>(payload);
    outbox_.insert(outbox_.end(), head, head + sizeof header);
    outbox_.insert(outbox_.end(), body, body + bytes);
}

void Link::postJoin(Role role, int node, bool holdsClock) {
    // Received samples are always asked for: they are the only news of the time.
    const struct {
        Role role;
        int32_t node;
        uint32_t flags;
    } join{role, role == Role::Node ? node : -1, holdsClock ? 3u : 1u};
    post(Message::Join, 0, &join, sizeof join);
}

void Link::postSamples(Ticks time, const Sample *samples, size_t count) {
    constexpr size_t most = maxPayloadBytes / sizeof(Sample);
    for (size_t at = 0; at < count; at += most)
        post(Message::Tx, time + at, samples + at, std::min(most, count - at) * sizeof(Sample));
}

void Link::flush() {
    for (size_t sent = 0; sent < outbox_.size();) {
        const ssize_t n = send(socket_, outbox_.data() + sent, outbox_.size() - sent, MSG_NOSIGNAL);
        if (n >= 0) {
            sent += n;
        } else if (errno != EINTR) {
            hangUp();
            break;
        }
    }
    outbox_.clear();
}

void Link::hangUp() { shutdown(socket_, SHUT_RDWR); }

} // namespace fdloop
