// The client's side of the ether's socket protocol, version 1.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "messages are sent as they lie in memory");

namespace fdloop {

// A count of the ether's samples: a time or a length.
using Ticks = int64_t;

// Full scale is 32768.
struct Sample {
    int16_t i, q;
};
using Samples = std::vector<Sample>;

enum class Message : uint16_t { Hello = 1, Welcome, Join, Joined, Rx, Tx, Done, Late, Refuse, Bye, Leave };
enum class Role : uint32_t { Node, Listener, Primary };

struct Header {
    Message type;
    uint16_t zero;
    uint32_t bytes;
    Ticks time;
};

// What the ether says of itself in its welcome.
struct Ether {
    double rate;
    Ticks step;
    Ticks horizon; // how far past the present a transmission may end
    Ticks greetedAt;
    bool lockstep;

    Ticks ticks(double seconds) const;
};

// Any thread may wait or hang up. The other methods need a lock around them.
class Link {
public:
    // Connects and greets. Throws if no ether answers.
    explicit Link(const std::string &path);
    ~Link();
    Link(const Link &) = delete;
    Link &operator=(const Link &) = delete;

    const Ether &ether() const { return ether_; }

    // Waits until there may be something to fetch, or for the time-out.
    void wait(std::chrono::nanoseconds timeout) const;
    // Takes what has come, and does not wait. Throws when the connection has ended.
    // Returns whether that was so much that more may be waiting.
    bool fetch();
    // Returns the payload of the next message that has been fetched whole, valid until the next fetch, or null.
    // Throws if the message ends the connection, with the ether's reason if it gave one.
    const char *next(Header &header);

    // Posted messages leave together at the next flush.
    void post(Message type, Ticks time, const void *payload = nullptr, size_t bytes = 0);
    void postJoin(Role role, int node, bool holdsClock);
    void postSamples(Ticks time, const Sample *samples, size_t count);
    // A broken connection is left for fetch to report.
    void flush();

    // Ends a wait, and makes fetch throw. What was flushed still arrives.
    void hangUp();

private:
    void greet(const std::string &path);

    int socket_;
    Ether ether_{};
    std::vector<char> inbox_, outbox_;
    size_t begin_ = 0, end_ = 0; // the unread part of inbox_
};

} // namespace fdloop
