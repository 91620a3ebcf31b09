# The SoapySDR module for the ether. Needs g++ and libsoapysdr-dev.
OUT ?= ./build
CXXFLAGS ?= -O2 -ftree-vectorize
REQUIRED = -std=c++17 -Wall -Wextra -Werror -fPIC -pthread

SOURCES = $(wildcard *.cpp)

# One translation unit: the standard headers take longer to compile than the module.
$(OUT)/libfdloop.so: $(SOURCES) $(wildcard *.hpp) Makefile
	mkdir -p $(OUT)
	printf '#include "%s"\n' $(SOURCES) | $(CXX) $(REQUIRED) $(CXXFLAGS) -I. -shared -o $@ -x c++ - $(LDFLAGS) -lSoapySDR

.PHONY: clean
clean:
	rm -f $(OUT)/libfdloop.so
