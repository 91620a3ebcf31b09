// A serial number that no other open device on the same ether has.
#pragma once

#include <string>

namespace fdloop {

class Serial {
public:
    // Unless one is given, takes the first that is free of fdloop, fdloop-2, fdloop-3 and so on.
    Serial(const std::string &given, const std::string &etherPath);
    ~Serial();
    Serial(const Serial &) = delete;
    Serial &operator=(const Serial &) = delete;

    const std::string &text() const { return text_; }

private:
    std::string text_;
    int directory_ = -1;
};

} // namespace fdloop
