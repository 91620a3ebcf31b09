#include "serial.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace fdloop {

constexpr off_t serialsPerEther = 4096;

// A number is held as a lock on one byte of the socket's directory, which leaves no file behind
// and ends with the process. A directory takes only shared locks, so each is taken first, and
// kept if nobody else turns out to have it.
Serial::Serial(const std::string &given, const std::string &etherPath) : text_(given) {
    if (!given.empty()) return;
    text_ = "fdloop-pid" + std::to_string(getpid()); // where locks do not work
    struct stat socket;
    if (stat(etherPath.c_str(), &socket) != 0) return;
    directory_ = open((etherPath.substr(0, etherPath.rfind('/') + 1) + ".").c_str(), O_RDONLY | O_CLOEXEC);
    const off_t first = static_cast<off_t>(socket.st_ino & 0xffffffff) * serialsPerEther;
    for (off_t n = 0; n < serialsPerEther; n++) {
        struct flock shared = {F_RDLCK, SEEK_SET, first + n, 1, 0}, rival = shared;
        rival.l_type = F_WRLCK;
        if (fcntl(directory_, F_OFD_SETLK, &shared) != 0 || fcntl(directory_, F_OFD_GETLK, &rival) != 0) return;
        if (rival.l_type == F_UNLCK) {
            text_ = n == 0 ? "fdloop" : "fdloop-" + std::to_string(n + 1);
            return;
        }
        shared.l_type = F_UNLCK;
        fcntl(directory_, F_OFD_SETLK, &shared);
    }
}

Serial::~Serial() {
    if (directory_ >= 0) close(directory_);
}

} // namespace fdloop
