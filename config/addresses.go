package config

import (
	"errors"
	"net"
	"net/netip"
	"regexp"
	"strconv"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

func parseAddress(text string) (Address, error) {
	if spelling.Fold(text) == "broadcast" {
		return broadcast, nil
	}
	bytes, err := net.ParseMAC(text)
	if err != nil || len(bytes) != len(Address{}) {
		return Address{}, quantity.ErrNoMatch
	}
	return Address(bytes), nil
}

func peerAddress() codec[Address] {
	return codec[Address]{syntax{accepts: "a MAC address or broadcast"}, parseAddress, Address.String}
}

func stationAddress() codec[Address] {
	return codec[Address]{syntax{accepts: "a MAC address such as 02:00:00:00:00:01"}, func(text string) (Address, error) {
		a, err := parseAddress(text)
		if err == nil && (a[0]&1 != 0 || a == Address{}) {
			err = errors.New("a node's own address can be neither zero nor a group address (an odd first byte)")
		}
		return a, err
	}, Address.String}
}

func ipPrefix() codec[netip.Prefix] {
	return codec[netip.Prefix]{syntax{accepts: "an address and prefix such as 10.77.0.1/24"}, func(text string) (netip.Prefix, error) {
		p, err := netip.ParsePrefix(text)
		if err != nil {
			return p, quantity.ErrNoMatch
		}
		return p, nil
	}, netip.Prefix.String}
}

var (
	hostSyntax      = regexp.MustCompile(`^[\w.:%-]{0,253}$`)
	interfaceSyntax = regexp.MustCompile(`^\w[\w.-]{0,14}$`) // Linux's IFNAMSIZ, less the NUL
)

func hostPort() codec[string] {
	return codec[string]{syntax{accepts: "host:port", mayBeEmpty: true}, func(text string) (string, error) {
		if text == "" {
			return "", nil
		}
		host, port, err := net.SplitHostPort(text)
		if err == nil {
			_, err = strconv.ParseUint(port, 10, 16)
		}
		if err != nil || !hostSyntax.MatchString(host) {
			return "", errors.New("want host:port, such as 127.0.0.1:9477, with a port from 0 to 65535")
		}
		return text, nil
	}, func(s string) string { return s }}
}

func interfaceName() codec[string] {
	return codec[string]{syntax{accepts: "up to 15 letters, digits, dots, hyphens or underscores"}, func(text string) (string, error) {
		if !interfaceSyntax.MatchString(text) {
			return "", quantity.ErrNoMatch
		}
		return text, nil
	}, func(s string) string { return s }}
}
