# The stand-in LimeSDR. Needs g++ and liblimesuite-dev.
OUT ?= ./build
CXXFLAGS ?= -O2
REQUIRED = -std=c++17 -Wall -Wextra -Werror -fPIC -pthread -isystem /usr/include/lime

$(OUT)/liblimeboard.so: board.cpp chip.hpp Makefile
	mkdir -p $(OUT)
	$(CXX) $(REQUIRED) $(CXXFLAGS) -shared -o $@ board.cpp $(LDFLAGS) -lLimeSuite
